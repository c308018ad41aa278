//! The interface of all recognisers, and the transcription of a batch through it.

use std::sync::Arc;

use super::batch::{Batch, Batching};
use super::confidence::Confidence;
use super::doubtful::{self, SpeechRegions};
use super::error::Result;
use super::hmm::HmmRecogniser;
use super::hypotheses::BatchHypotheses;
use super::pieces::SpeechPiece;
use super::request::{LanguageHint, Watermark};
use crate::audio::Pcm;

/// Loads a model when it is first needed. It gives `None` if the model cannot be had, and the work does without.
pub type OnDemand<T> = Box<dyn Fn() -> Option<Arc<T>> + Send + Sync>;

pub trait Recogniser: Send + Sync {
    fn batching(&self) -> Batching;

    /// The hypotheses for pieces that are in order of time.
    fn recognise(&self, pcm: &Pcm, pieces: Vec<SpeechPiece>, spoken: &LanguageHint) -> Result<BatchHypotheses>;

    /// Biases the search towards these spellings wherever the audio allows them.
    fn set_hotwords(&mut self, hotwords: &[String]);

    /// Text whose names and style carry over, for a model that reads text.
    fn set_prompt(&mut self, _prompt: &str) {}

    /// The model's own tokens for a text, if it has any.
    fn tokens(&self, _text: &str) -> Vec<u32> {
        Vec::new()
    }

    fn hmm(&self) -> Option<&HmmRecogniser> {
        None
    }
}

impl dyn Recogniser + '_ {
    /// Transcribes the next batch. Returns `None` when there is no more speech.
    pub fn transcribe_next(
        &self,
        pcm: &Pcm,
        speech: &SpeechRegions,
        spoken: &LanguageHint,
        from: &Watermark,
        confidence: &Confidence,
    ) -> Result<Option<BatchHypotheses>> {
        let batch = self.batching().next(pcm, speech, from.until)?;
        batch.map(|batch| self.transcribe(pcm, batch, &from.expectation(spoken), confidence)).transpose()
    }

    /// With local models the result depends only on the arguments, so it is the same on any machine and after any restart.
    pub fn transcribe(
        &self,
        pcm: &Pcm,
        Batch { pieces, doubtful, until }: Batch,
        spoken: &LanguageHint,
        confidence: &Confidence,
    ) -> Result<BatchHypotheses> {
        let mut result =
            if pieces.is_empty() { BatchHypotheses::default() } else { self.recognise(pcm, pieces, spoken)? };
        // Each region is heard by itself, so that music neither borrows the confidence of speech nor spoils it.
        for region in doubtful.chunk_by(|a, b| a.segment == b.segment) {
            let heard = self.recognise(pcm, region.to_vec(), spoken)?;
            if doubtful::is_speech(&confidence.best_words(&heard.confusion_sets), SpeechPiece::join(region).span()) {
                result.merge(heard);
            }
        }
        doubtful::drop_chants(&mut result, confidence);
        result.position.until = until;
        Ok(result)
    }
}
