//! Ranking: the features of the candidates, their scores, reranking, and the calibration into strong and weak.

pub(super) mod baseline;
pub(super) mod features;
mod geography;
pub mod learn;
pub(super) mod model;
mod outside_stories;
mod regression;
mod reranking;

use super::MatchStrength;
use super::error::Result;
use super::index::snapshot::Doc;
use super::plan::QueryPlan;
use super::plan::query_terms::QueryExpander;
use super::retrieval::Retrieved;
use crate::types::Language;
use features::{RankingFeature, RankingFeatureExtractor, RankingFeatures};
use model::{RankingModel, STRONG_FROM};

/// A weak hit without any query term must have a passage that is this similar to the question.
const LEAST_SIMILARITY: f32 = 0.35;

/// Ranks the documents that were retrieved for one plan.
pub struct CandidateRanker<'a> {
    pub model: &'a RankingModel,
    pub expander: &'a QueryExpander<'a>,
    pub plan: &'a QueryPlan,
    /// The question's language.
    pub language: &'a Language,
}

impl CandidateRanker<'_> {
    /// The hits among the candidates, the best first, before reranking.
    fn score(&self, candidates: &[Doc]) -> Vec<ScoredDocument> {
        let extractor = RankingFeatureExtractor::new(self.expander.snapshot, self.plan);
        let judge = |&doc: &Doc| self.model.judge_candidate(doc, extractor.of_candidate(doc, self.language));
        let is_hit = |hit: &ScoredDocument| {
            hit.strength == MatchStrength::Strong
                || hit.feature(RankingFeature::Coverage) > 0.0
                || hit.feature(RankingFeature::BestPassage) >= LEAST_SIMILARITY
        };
        let mut hits = Vec::from_iter(candidates.iter().map(judge).filter(is_hit));
        sort_by_score(&mut hits);
        hits
    }

    /// All hits, in no order.
    pub fn rank(&self, Retrieved { candidates, mut others }: Retrieved) -> Result<Vec<ScoredDocument>> {
        let snapshot = self.expander.snapshot;
        let (mut outside, mut hits): (Vec<_>, Vec<_>) =
            self.score(&candidates).into_iter().partition(|hit| snapshot.is_outside(hit.doc));
        self.rerank(&mut hits)?;
        self.weaken_other_places(&mut hits)?;
        outside_stories::place(&mut outside, &hits);
        hits.append(&mut outside);
        // Their scores lack most features, so they all follow the candidates.
        let lowest = hits.iter().map(|hit| hit.score).fold(f32::MAX, f32::min);
        let excess = (others.iter().map(|hit| hit.score).fold(0.0, f32::max) - lowest).max(0.0);
        for hit in &mut others {
            hit.score -= excess;
            if hit.strength == MatchStrength::Strong && snapshot.is_outside(hit.doc) {
                hit.weaken();
            }
        }
        others.append(&mut hits);
        Ok(others)
    }
}

#[derive(Clone)]
pub struct ScoredDocument {
    pub doc: Doc,
    pub score: f32,
    pub strength: MatchStrength,
    pub probability: Option<f32>,
    /// Only a candidate has them.
    pub features: Option<Box<RankingFeatures>>,
    /// Which of the question's clauses it answers.
    pub clause: u8,
    /// Whether it has the clause's quotations verbatim.
    pub is_exact: bool,
}

impl ScoredDocument {
    pub fn new(doc: Doc, score: f32, strength: MatchStrength) -> Self {
        Self { doc, score, strength, probability: None, features: None, clause: 0, is_exact: false }
    }

    /// A document that is no candidate has 0 for every feature.
    fn feature(&self, feature: RankingFeature) -> f32 {
        self.features.as_ref().map_or(0.0, |features| features[feature])
    }

    pub fn rank_key(&self) -> u64 {
        rank_key(self.score, self.doc)
    }

    pub fn weaken(&mut self) {
        self.strength = MatchStrength::Weak;
        self.probability = self.probability.map(|was| was.min(STRONG_FROM / 2.0));
    }

    pub fn strengthen(&mut self) {
        self.strength = MatchStrength::Strong;
        self.probability = self.probability.map(|was| was.max(STRONG_FROM));
    }
}

pub fn sort_by_score(candidates: &mut [ScoredDocument]) {
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
}

/// Puts the first `count` in order. The others mostly stay in theirs, in which memory is read fastest. No two keys
/// may be equal.
pub fn sort_first<T, K: Ord>(items: &mut [T], count: usize, key: impl Fn(&T) -> K) {
    let count = count.min(items.len());
    let mut keys: Vec<(K, u32)> = items.iter().map(&key).zip(0..).collect();
    if count < keys.len() {
        let first = keys.select_nth_unstable(count).0;
        first.sort_unstable_by_key(|&(_, at)| at);
        first.iter().enumerate().for_each(|(to, &(_, from))| items.swap(to, from as usize));
    }
    items[..count].sort_unstable_by_key(key);
}

/// A key that puts higher scores first, and equal ones in the documents' order. Its lower half is the document.
pub fn rank_key(score: f32, doc: Doc) -> u64 {
    let descending = if score.is_sign_negative() { score.to_bits() } else { i32::MAX as u32 - score.to_bits() };
    u64::from(descending) << 32 | u64::from(doc)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_are_those_of_a_whole_sort_and_none_is_lost() {
        let mut random = fastrand::Rng::with_seed(8);
        for count in [0, 1, 7, 49, 50, 99] {
            let mut scored: Vec<(f32, Doc)> = (0..50).map(|doc| (f32::from(random.i8(-9..9)) / 4.0, doc)).collect();
            let mut expected = scored.clone();
            expected.sort_by(|a, b| b.0.total_cmp(&a.0));
            sort_first(&mut scored, count, |&(score, doc)| rank_key(score, doc));
            scored[count.min(50)..].sort_by_key(|&(score, doc)| rank_key(score, doc));
            assert_eq!(scored, expected);
        }
    }
}
