//! Transcribes a file without the queue, and keeps nothing: for the command line and the transcription API.

use super::steps::{self, Proceed};
use super::{PipelineError, Result};
use crate::asr::confidence::ConfusionSet;
use crate::asr::{LanguageHint, Recogniser, Watermark};
use crate::audio::Decoded;
use crate::diarization::Segmenter;
use crate::types::{Language, Seconds, Segment};

pub struct Transcription {
    pub confusion_sets: Vec<ConfusionSet>,
    pub segments: Vec<Segment>,
    pub duration: Seconds,
    /// The one with the most words.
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
        let (pcm, mut warnings) = (&decoded.pcm, decoded.warnings);
        let segments = steps::segment(self.segmenter, pcm, proceed)?.segments;
        let (mut confusion_sets, mut position) = (Vec::new(), Watermark::default());
        while let Some(heard) = self.recogniser.transcribe_next(pcm, &segments, self.spoken, &position)? {
            confusion_sets.extend(heard.confusion_sets);
            steps::add_warnings(&mut warnings, heard.warnings);
            position.advance(heard.position);
            if !proceed(steps::recognised(position.until, pcm)) {
                return Err(PipelineError::Stopped);
            }
        }
        let language = position.main_language().unwrap_or(&self.spoken.language).clone();
        Ok(Transcription { confusion_sets, segments, duration: pcm.duration(), language, warnings })
    }
}
