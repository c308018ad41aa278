//! The steps that the service and one-off transcriptions share, with one scale of progress over all of them.

use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::asr::confidence::Confidence;
use crate::asr::{BatchHypotheses, Watermark};
use crate::audio::{self, AudioError, Decoded, MediaOptions, Pcm};
use crate::diarization::{Segmentation, Segmenter};
use crate::error::{AppError, Result};
use crate::types::{Alternative, Seconds, Span, Word};

/// The share of a job that is done after each step.
pub const DECODED: f32 = 0.02;
pub const SEGMENTED: f32 = 0.07;
pub const RECOGNISED: f32 = 0.99;
const MOST_WARNINGS: usize = 50;

/// This callback is told the share of the job that is done, and stops the step by returning false.
pub type Proceed<'a> = &'a dyn Fn(f32) -> bool;

/// A batch with its words decided: what a job commits, and what a worker elsewhere sends back.
#[derive(Serialize, Deserialize)]
pub struct TranscribedBatch {
    #[serde(with = "unflattened")]
    pub words: Vec<Word>,
    pub alternatives: Vec<Alternative>,
    pub warnings: Vec<String>,
    pub position: Watermark,
    pub search_time: Duration,
}

impl TranscribedBatch {
    pub fn new(hypotheses: BatchHypotheses, confidence: &Confidence) -> Self {
        let BatchHypotheses { confusion_sets, mut alternatives, warnings, position, search_time } = hypotheses;
        let (words, losing_words) = confidence.words_and_alternatives(&confusion_sets);
        alternatives.extend(losing_words);
        // Short alternatives are no names, and would be most of the list.
        alternatives.retain(|one| one.text.chars().filter(|letter| letter.is_alphabetic()).count() >= 4);
        Self { words, alternatives, warnings, position, search_time }
    }
}

/// A binary format cannot hold the flattened span of a word.
mod unflattened {
    use super::*;

    pub fn serialize<S: serde::Serializer>(words: &[Word], to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_seq(words.iter().map(|word| (&word.text, word.span, word.confidence)))
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Vec<Word>, D::Error> {
        let words = Vec::<(String, Span, Option<f32>)>::deserialize(from)?;
        Ok(words.into_iter().map(|(text, span, confidence)| Word { text, span, confidence }).collect())
    }
}

pub fn decode(media: &Path, scratch: &Path, options: &MediaOptions, proceed: Proceed<'_>) -> Result<Decoded> {
    audio::decode(media, scratch, options, &|share| proceed(share * DECODED)).map_err(|error| match error {
        AudioError::Stopped => AppError::Stopped,
        other => other.into(),
    })
}

pub fn segment(segmenter: &Segmenter, pcm: &Pcm, proceed: Proceed<'_>) -> Result<Segmentation> {
    segmenter.segment(pcm, &|share| proceed(DECODED + share * (SEGMENTED - DECODED)))?.ok_or(AppError::Stopped)
}

/// The share of a job that is done when the speech before `until` has its words.
pub fn recognised(until: Seconds, pcm: &Pcm) -> f32 {
    SEGMENTED + (until.0 / pcm.duration().0).min(1.0) as f32 * (RECOGNISED - SEGMENTED)
}

/// Adds each warning only once, and no more of them than a person would read.
pub fn add_warnings(warnings: &mut Vec<String>, more: Vec<String>) {
    for warning in more {
        let warning = if warnings.len() < MOST_WARNINGS { warning } else { "Further warnings are left out.".into() };
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}
