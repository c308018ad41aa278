//! Reranking of the best hits by late interaction and a cross-encoder, which are too slow for all of them.

use super::SearchOptions;
use super::encoders::{EncoderPool, Encoders};
use super::error::Result;
use super::plan::QueryPlan;
use super::ranking::ScoredDocument;
use super::snapshot::IndexSnapshot;
use crate::types::Language;

/// Up to this many hits are reranked, if their scores are this near the best, each by this many passages.
const HITS: usize = 10;
const WITHIN: f32 = 0.5;
const PASSAGES: usize = 2;
/// What the cross-encoder's log odds count beside the fused score and the late interaction's cosine.
const CROSS_ENCODER: f32 = 0.06;

pub struct Reranker<'a> {
    pub pool: &'a EncoderPool,
    pub encoders: &'a Encoders,
    pub options: &'a SearchOptions,
}

impl Reranker<'_> {
    /// The hits change ranks and the scores stay with the ranks, so that the calibration still holds.
    pub fn rerank(
        &self,
        snapshot: &IndexSnapshot,
        language: &Language,
        plan: &QueryPlan,
        hits: &mut [ScoredDocument],
    ) -> Result<()> {
        let count = hits.iter().take(HITS).take_while(|hit| hit.score >= hits[0].score - WITHIN).count();
        // One word names a field, which the whole story shows better than a passage does.
        if count < 2 || plan.query_terms.len() < 2 || self.pool.sheds_load() {
            return Ok(());
        }
        let mut passages = Vec::new();
        let mut languages = vec![language.clone()];
        for hit in &hits[..count] {
            let document = snapshot.document(hit.doc)?;
            let best = &document.text[plan.best_passages(snapshot, hit.doc, &document, PASSAGES)];
            passages.push(format!("{} {best}", document.heading()));
            languages.push(document.language);
        }
        let passages: Vec<&str> = passages.iter().map(|passage| passage.trim()).collect();
        let reranker_scores = self.reranker_scores(&plan.text, &passages, &languages)?;
        let mut reranked: Vec<_> = hits.iter().copied().zip(reranker_scores).collect();
        reranked.sort_by(|a, b| (b.0.score + b.1).total_cmp(&(a.0.score + a.1)));
        for (slot, (hit, reranker_score)) in hits.iter_mut().zip(reranked) {
            *slot = ScoredDocument { score: slot.score, reranker_score: Some(reranker_score), ..hit };
        }
        Ok(())
    }

    /// One score a passage, which is 0 if no encoder is loaded.
    fn reranker_scores(&self, question: &str, passages: &[&str], languages: &[Language]) -> Result<Vec<f32>> {
        let mut scores = match self.encoders.embedder.as_ref().filter(|_| self.options.alignment) {
            Some(model) => self.pool.late_interaction(model, question, passages)?,
            None => vec![0.0; passages.len()],
        };
        let can_read = languages.iter().all(|language| self.options.cross_encoder_languages.contains(language));
        if let Some(model) = self.encoders.cross_encoder.as_ref().filter(|_| can_read) {
            let odds = self.pool.cross_encode(model, question, passages)?;
            scores.iter_mut().zip(odds).for_each(|(score, odds)| *score += CROSS_ENCODER * odds);
        }
        Ok(scores)
    }
}
