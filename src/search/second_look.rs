//! Reads the best hits together with the question, which is too slow for all of them.

use super::evidence::Inquiry;
use super::models::{Encoders, Runner};
use super::ranking::Candidate;
use super::view::View;
use super::{Result, SearchOptions};
use crate::types::Language;

/// Up to this many hits are read, if their scores are this near the best, and of each this many passages.
const HITS: usize = 10;
const WITHIN: f32 = 0.5;
const PASSAGES: usize = 2;
/// What the cross-encoder's log odds count beside the fused score and the alignment's cosine.
const CROSS_ENCODER: f32 = 0.06;

pub struct SecondLook<'a> {
    pub runner: &'a Runner,
    pub readers: &'a Encoders,
    pub options: &'a SearchOptions,
}

impl SecondLook<'_> {
    /// The hits change places, and the scores stay with the places, so that the decision's fit still holds.
    pub fn reorder(&self, view: &View, language: &Language, inquiry: &Inquiry, hits: &mut [Candidate]) -> Result<()> {
        let count = hits.iter().take(HITS).take_while(|hit| hit.score >= hits[0].score - WITHIN).count();
        // One word names a field, which the whole story shows better than a passage does.
        if count < 2 || inquiry.needs.len() < 2 || self.runner.must_hurry() {
            return Ok(());
        }
        let (mut passages, mut languages) = (Vec::new(), vec![language.clone()]);
        for hit in &hits[..count] {
            let document = view.document(hit.doc)?;
            let best = &document.text[inquiry.best_passages(view, hit.doc, &document, PASSAGES)];
            passages.push(format!("{} {best}", document.heading()));
            languages.push(document.language);
        }
        let passages: Vec<&str> = passages.iter().map(|passage| passage.trim()).collect();
        let opinions = self.opinions(&inquiry.text, &passages, &languages)?;
        let mut judged: Vec<_> = hits.iter().copied().zip(opinions).collect();
        judged.sort_by(|a, b| (b.0.score + b.1).total_cmp(&(a.0.score + a.1)));
        for (place, (hit, opinion)) in hits.iter_mut().zip(judged) {
            *place = Candidate { score: place.score, opinion: Some(opinion), ..hit };
        }
        Ok(())
    }

    /// Zeros if no model is at hand.
    fn opinions(&self, question: &str, passages: &[&str], languages: &[Language]) -> Result<Vec<f32>> {
        let mut opinions = match self.readers.embedder.as_ref().filter(|_| self.options.alignment) {
            Some(model) => self.runner.align(model, question, passages)?,
            None => vec![0.0; passages.len()],
        };
        let can_read = languages.iter().all(|language| self.options.cross_encoder_languages.contains(language));
        if let Some(model) = self.readers.cross_encoder.as_ref().filter(|_| can_read) {
            let odds = self.runner.compare(model, question, passages)?;
            opinions.iter_mut().zip(odds).for_each(|(opinion, odds)| *opinion += CROSS_ENCODER * odds);
        }
        Ok(opinions)
    }
}
