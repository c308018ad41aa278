//! Transcribes a file without the queue, and keeps nothing: for the command line and the transcription API.

use super::steps::{self, Proceed};
use super::{PipelineError, Result};
use crate::audio::Decoded;
use crate::recognise::confidence::Contest;
use crate::recognise::{Position, Recogniser, Spoken};
use crate::segment::Segmenter;
use crate::types::{Language, Seconds, Segment};

pub struct Transcription {
    pub contests: Vec<Contest>,
    pub segments: Vec<Segment>,
    pub duration: Seconds,
    /// The one with the most words.
    pub language: Language,
    pub warnings: Vec<String>,
}

pub struct OneOff<'a> {
    pub segmenter: &'a Segmenter,
    pub recogniser: &'a Recogniser,
    pub spoken: &'a Spoken,
}

impl OneOff<'_> {
    pub fn transcribe(&self, decoded: Decoded, proceed: Proceed<'_>) -> Result<Transcription> {
        let (pcm, mut warnings) = (&decoded.pcm, decoded.warnings);
        let segments = steps::segment(self.segmenter, pcm, proceed)?.segments;
        let (mut contests, mut position) = (Vec::new(), Position::default());
        while let Some(heard) = self.recogniser.hear_next(pcm, &segments, self.spoken, &position)? {
            contests.extend(heard.contests);
            steps::add_warnings(&mut warnings, heard.warnings);
            position.advance(heard.position);
            if !proceed(steps::recognised(position.until, pcm)) {
                return Err(PipelineError::Stopped);
            }
        }
        let language = position.main_language().unwrap_or(&self.spoken.language).clone();
        Ok(Transcription { contests, segments, duration: pcm.duration(), language, warnings })
    }
}
