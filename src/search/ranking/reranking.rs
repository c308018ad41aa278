//! Reranking of the best hits by late interaction and a cross-encoder, which are too slow for all of them.

use super::features::RankingFeature;
use super::{CandidateRanker, ScoredDocument};
use crate::search::error::Result;

/// Up to this many hits are reranked, each by this many passages.
const HITS: usize = 8;
const PASSAGES: usize = 2;
/// A hit whose score is this near the best might as well be the best.
const MARGIN: f32 = 3.0;
/// With more such hits the question names a topic and has no one answer, so the order of a few is not worth the time.
const MOST_CONTENDERS: usize = 24;
/// Fewer terms name a subject, which the whole story shows better than a passage does.
const LEAST_TERMS: usize = 3;

impl CandidateRanker<'_> {
    /// Changes the scores of the first of the sorted `hits`, which all stay above the others.
    pub(super) fn rerank(&self, hits: &mut [ScoredDocument]) -> Result<()> {
        let count = self.add_reranker_features(hits)?;
        let best = &mut hits[..count];
        let gain = |hit: &ScoredDocument| hit.features.as_ref().map_or(0.0, |own| self.model.reranker.score(own));
        let least = best.iter().map(gain).fold(f32::MAX, f32::min);
        best.iter_mut().for_each(|hit| hit.score += gain(hit) - least);
        Ok(())
    }

    /// Gives how many of the first hits got them. That follows from the hits alone, and never from the load.
    pub(super) fn add_reranker_features(&self, hits: &mut [ScoredDocument]) -> Result<usize> {
        let Self { expander, plan, language, .. } = self;
        let contenders = hits.iter().take_while(|hit| hit.score >= hits[0].score - MARGIN).count();
        // An alert reports all strong hits, in the order of time.
        let is_alert = expander.scope.is_some();
        if !(2..=MOST_CONTENDERS).contains(&contenders) || plan.query_terms.len() < LEAST_TERMS || is_alert {
            return Ok(0);
        }
        let best = &mut hits[..contenders.min(HITS)];
        let mut languages = best.iter().filter_map(|hit| expander.snapshot.language_of(hit.doc)).chain([*language]);
        let can_read = languages.all(|language| expander.options.cross_encoder_languages.contains(language));
        let encoders = expander.encoders;
        let cross_encoder = encoders.cross_encoder.filter(|_| can_read);
        let embedder = encoders.embedder.filter(|_| expander.options.alignment);
        if cross_encoder.is_none() && embedder.is_none() {
            return Ok(0);
        }
        let mut passages = Vec::new();
        for hit in &*best {
            let document = expander.snapshot.document(hit.doc)?;
            let own = &document.text[plan.best_passages(expander.snapshot, hit.doc, &document, PASSAGES)];
            passages.push(format!("{} {own}", document.heading()));
        }
        let passages: Vec<&str> = passages.iter().map(|passage| passage.trim()).collect();
        let question = &plan.text;
        let by_tokens = embedder.map(|model| encoders.run(|| model.late_interaction(question, &passages)));
        let by_pairs = cross_encoder.map(|model| encoders.run(|| model.score(question, &passages)));
        for (feature, scores) in
            [(RankingFeature::LateInteraction, by_tokens), (RankingFeature::CrossEncoder, by_pairs)]
        {
            let features = best.iter_mut().filter_map(|hit| hit.features.as_mut());
            features.zip(scores.transpose()?.unwrap_or_default()).for_each(|(own, score)| own[feature] = score);
        }
        Ok(best.len())
    }
}
