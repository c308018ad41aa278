//! First-stage ranking: fuses lexical and dense features into one score, and calibrates it into strong and weak.

use std::ops::Range;

use super::document::SearchDocument;
use super::features::RankingFeatures;
use super::plan::QueryPlan;
use super::positions::TextPositions;
use super::snapshot::{Doc, IndexSnapshot};
use super::weights::{RankingWeights, STRONG_FROM};
use super::{MatchStrength, passages};

/// This many of the best candidates get the costly features. The others keep a score that is a little too low.
const FULLY_SCORED: usize = 1000;
/// A hit without a lexical match must rank this high, and have a passage with this cosine.
const DENSE_ONLY_HITS: usize = 100;
const LEAST_COSINE: f32 = 0.35;

#[derive(Clone, Copy)]
pub struct ScoredDocument {
    pub doc: Doc,
    pub score: f32,
    pub strength: MatchStrength,
    pub probability: Option<f32>,
    pub features: RankingFeatures,
    pub has_embedding: bool,
    /// What the reranker added to the score, in ordering the best hits.
    pub reranker_score: Option<f32>,
    /// Which of the question's clauses it answers.
    pub clause: usize,
    /// Whether it has the clause's quotations verbatim.
    pub is_exact: bool,
}

impl ScoredDocument {
    pub fn new(doc: Doc, score: f32, strength: MatchStrength) -> Self {
        Self {
            doc,
            score,
            strength,
            probability: None,
            features: RankingFeatures::default(),
            has_embedding: false,
            reranker_score: None,
            clause: 0,
            is_exact: false,
        }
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

    fn weights(&self) -> &'static RankingWeights {
        RankingWeights::built_in(self.has_embedding)
    }

    fn update_score(&mut self) {
        self.score = self.features.weighed_by(&self.weights().ranking);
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

/// A key that puts higher scores first, and equal ones in the documents' order.
fn rank_key(score: f32, doc: Doc) -> u64 {
    let descending = if score.is_sign_negative() { score.to_bits() } else { i32::MAX as u32 - score.to_bits() };
    u64::from(descending) << 32 | u64::from(doc)
}

impl QueryPlan {
    /// The hits among `allowed`, the best ones first, and all weak as yet.
    pub fn rank(&self, snapshot: &IndexSnapshot, allowed: &[Doc]) -> Vec<ScoredDocument> {
        let mut has_words = vec![false; snapshot.numbers().len()];
        self.matches
            .iter()
            .flat_map(|matches| &matches.postings)
            .for_each(|posting| has_words[posting.doc as usize] = true);
        let first_pass = |doc: Doc, by_words: RankingFeatures, whole: Option<f32>| {
            let cosine = whole.unwrap_or(0.0);
            // These are estimates, for the documents that do not get the costly features.
            let close = by_words.coverage / self.query_terms.len().max(1) as f32;
            let features =
                RankingFeatures { whole: cosine, best_passage: cosine, first_passage: cosine, close, ..by_words };
            let mut candidate = ScoredDocument {
                features,
                has_embedding: whole.is_some(),
                ..ScoredDocument::new(doc, 0.0, MatchStrength::Weak)
            };
            candidate.update_score();
            candidate
        };
        let mut candidates = Vec::with_capacity(has_words.iter().filter(|&&has| has).count() + FULLY_SCORED);
        let mut without_words = Vec::with_capacity(allowed.len());
        let mut by_words = self.lexical_features(snapshot);
        for &doc in allowed.iter().filter(|&&doc| self.admits(doc)) {
            let whole = self.embedding.as_ref().and_then(|embedding| Some(snapshot.embedding(doc)?.cosine(embedding)));
            if has_words[doc as usize] {
                candidates.push(first_pass(doc, by_words(doc), whole));
            } else {
                without_words.extend(whole.map(|cosine| (doc, cosine)));
            }
        }
        // These differ only in their cosine, and none is a hit without its passage features.
        sort_first(&mut without_words, FULLY_SCORED, |&(doc, cosine)| rank_key(cosine, doc));
        if let Some(by_words) = without_words.first().map(|&(doc, _)| self.lexical_features(snapshot)(doc)) {
            let nearest = without_words.iter().take(FULLY_SCORED);
            candidates.extend(nearest.map(|&(doc, cosine)| first_pass(doc, by_words, Some(cosine))));
        }
        sort_first(&mut candidates, FULLY_SCORED, ScoredDocument::rank_key);
        for candidate in candidates.iter_mut().take(FULLY_SCORED) {
            self.add_costly_features(snapshot, candidate.doc, &mut candidate.features);
            candidate.update_score();
        }
        sort_first(&mut candidates, DENSE_ONLY_HITS, ScoredDocument::rank_key);
        let mut ranks = 0..;
        candidates.retain(|ScoredDocument { features, .. }| {
            let is_near = ranks.next() < Some(DENSE_ONLY_HITS) && features.best_passage >= LEAST_COSINE;
            is_near || features.coverage > 0.0
        });
        candidates
    }

    /// `best` had the highest fused score.
    pub fn calibrate(&self, best: &ScoredDocument, candidates: &mut [ScoredDocument]) {
        let is_covered = best.weights().is_covered(best.score, &best.features);
        let is_vague = self.query_terms.iter().all(|query_term| query_term.is_generic);
        let has_name = self.query_terms.iter().any(|query_term| query_term.is_name);
        for candidate in candidates {
            let probability = candidate.weights().probability(
                candidate.score,
                best.score,
                self.query_terms.len(),
                &candidate.features,
            );
            candidate.probability = Some(probability);
            candidate.strength = if probability >= STRONG_FROM { MatchStrength::Strong } else { MatchStrength::Weak };
            // Generic words say something only as a name, such as "Big Issue".
            if !is_covered || is_vague && !(has_name && candidate.features.adjacent > 0.0) {
                candidate.weaken();
            }
        }
    }

    /// The `count` passages in a row that answer best, as bytes of the text.
    pub fn best_passages(
        &self,
        snapshot: &IndexSnapshot,
        doc: Doc,
        document: &SearchDocument,
        count: usize,
    ) -> Range<usize> {
        let cuts = passages::cut(&document.text);
        let positions = TextPositions::of(document);
        let vectors = snapshot.passages(doc);
        let occurrences = self.occurrences(doc);
        let score = |run: &Range<usize>| {
            let bytes = cuts[run.start].start..cuts[run.end - 1].end;
            let inside = occurrences.iter().filter(|(_, occurrence)| {
                positions.words_of(occurrence).first().is_some_and(|word| bytes.contains(&word.start))
            });
            let cosines = vectors.get(run.clone()).unwrap_or_default().iter().zip(self.embedding.iter().cycle());
            self.coverage(inside) + cosines.map(|(passage, embedding)| passage.cosine(embedding)).fold(0.0, f32::max)
        };
        let count = count.min(cuts.len());
        let runs = (0..=cuts.len() - count).rev().map(|first| first..first + count).filter(|run| !run.is_empty());
        let best = runs.map(|run| (score(&run), run)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(0..0, |(_, run)| cuts[run.start].start..cuts[run.end - 1].end)
    }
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
