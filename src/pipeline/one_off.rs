//! Transcribes a file without the queue, and keeps nothing: for the command line and the transcription API.

use super::steps::{self, Proceed};
use crate::asr::confidence::ConfusionSet;
use crate::asr::{LanguageHint, Recogniser, Watermark};
use crate::audio::Decoded;
use crate::diarization::Segmenter;
use crate::error::{AppError, Result};
use crate::types::{Language, Seconds, Segment};

pub struct Transcription {
    pub confusion_sets: Vec<ConfusionSet>,
    pub segments: Vec<Segment>,
    pub duration: Seconds,
    /// The language with the most words.
    pub language: Language,
    pub warnings: Vec<String>,
}

pub struct OneOff<'a> {
    pub segmenter: &'a Segmenter,
    pub recogniser: &'a Recogniser,
    pub spoken: &'a LanguageHint,
}

impl OneOff<'_> {
    pub fn transcribe(&self, decoded: Decoded, proceed: Proceed<'_>) -> Result<Transcription> {
        let pcm = &decoded.pcm;
        let mut warnings = decoded.warnings;
        let segments = steps::segment(self.segmenter, pcm, proceed)?.segments;
        let mut confusion_sets = Vec::new();
        let mut position = Watermark::default();
        while let Some(hypotheses) = self.recogniser.transcribe_next(pcm, &segments, self.spoken, &position)? {
            confusion_sets.extend(hypotheses.confusion_sets);
            steps::add_warnings(&mut warnings, hypotheses.warnings);
            position.advance(hypotheses.position);
            if !proceed(steps::recognised(position.until, pcm)) {
                return Err(AppError::Stopped);
            }
        }
        let language = position.main_language().unwrap_or(&self.spoken.language).clone();
        Ok(Transcription { confusion_sets, segments, duration: pcm.duration(), language, warnings })
    }
}
