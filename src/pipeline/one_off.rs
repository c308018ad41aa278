//! Transcribes a file without the queue, and keeps nothing: for the command line and the transcription API.

use super::steps::{self, Proceed};
use crate::asr::confidence::{Confidence, ConfusionSet};
use crate::asr::{BatchEdge, LanguageHint, Recogniser, SpeechRegions, Watermark};
use crate::audio::Decoded;
use crate::diarization::{Segmentation, Segmenter};
use crate::error::{AppError, Result};
use crate::types::{Language, Seconds, Segment, Word};

pub struct Transcription {
    pub words: Vec<Word>,
    /// What the words were chosen from.
    pub confusion_sets: Vec<ConfusionSet>,
    pub segments: Vec<Segment>,
    pub duration: Seconds,
    /// The language with the most words.
    pub language: Language,
    pub warnings: Vec<String>,
}

pub struct OneOff<'a> {
    pub segmenter: &'a Segmenter,
    pub recogniser: &'a dyn Recogniser,
    pub confidence: &'a Confidence,
    pub spoken: &'a LanguageHint,
}

impl OneOff<'_> {
    pub fn transcribe(&self, decoded: Decoded, proceed: Proceed<'_>) -> Result<Transcription> {
        self.transcribe_in_parts(decoded, proceed, &mut |_, _| {})
    }

    /// `on_batch` gets each batch's words as soon as they are there, and the recording's segments.
    pub fn transcribe_in_parts(
        &self,
        decoded: Decoded,
        proceed: Proceed<'_>,
        on_batch: &mut dyn FnMut(&[Word], &[Segment]),
    ) -> Result<Transcription> {
        let pcm = &decoded.pcm;
        let mut warnings = decoded.warnings;
        let Segmentation { segments, doubtful, .. } = steps::segment(self.segmenter, pcm, proceed)?;
        let speech = SpeechRegions::new(&segments, doubtful);
        let (mut words, mut confusion_sets) = (Vec::new(), Vec::new());
        let mut edge = BatchEdge::default();
        let mut position = Watermark::default();
        while let Some(hypotheses) =
            self.recogniser.transcribe_next(pcm, &speech, self.spoken, &position, self.confidence)?
        {
            let batch = edge.cross(self.confidence.best_words(&hypotheses.confusion_sets));
            on_batch(&batch, &segments);
            words.extend(batch);
            confusion_sets.extend(hypotheses.confusion_sets);
            steps::add_warnings(&mut warnings, hypotheses.warnings);
            position.advance(hypotheses.position);
            if !proceed(steps::recognised(position.until, pcm)) {
                return Err(AppError::Stopped);
            }
        }
        let language = position.main_language().unwrap_or(&self.spoken.language).clone();
        let segments = speech.settle(&segments, &words);
        Ok(Transcription { words, confusion_sets, segments, duration: pcm.duration(), language, warnings })
    }
}
