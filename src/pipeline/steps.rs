//! The steps that the service and `aircheck transcribe` share, with one scale of progress over all of them.

use std::path::Path;

use super::{PipelineError, Result};
use crate::audio::{self, AudioError, Decoded, Pcm};
use crate::recognise::hmm::{Heard, Recogniser};
use crate::recognise::pieces;
use crate::segment::Segmenter;
use crate::types::{Seconds, Segment};

/// The share of a job that is done after each step.
pub const DECODED: f32 = 0.02;
pub const SEGMENTED: f32 = 0.07;
pub const RECOGNISED: f32 = 0.99;

/// Hears the share of the job that is done, and stops the step by returning false.
pub type Proceed<'a> = &'a dyn Fn(f32) -> bool;

pub struct Batch {
    pub heard: Heard,
    /// All speech before this time is done.
    pub until: Seconds,
    pub progress: f32,
}

pub fn decode(media: &Path, scratch: &Path, proceed: Proceed<'_>) -> Result<Decoded> {
    audio::decode(media, scratch, &|share| proceed(share * DECODED)).map_err(|error| match error {
        AudioError::Stopped => PipelineError::Stopped,
        other => other.into(),
    })
}

pub fn segment(segmenter: &Segmenter, pcm: &Pcm, proceed: Proceed<'_>) -> Result<Vec<Segment>> {
    segmenter.segment(pcm, &|share| proceed(DECODED + share * (SEGMENTED - DECODED)))?.ok_or(PipelineError::Stopped)
}

/// The next batch of speech from `from` on, or `None` when there is no more.
pub fn recognise(recogniser: &Recogniser, pcm: &Pcm, segments: &[Segment], from: Seconds) -> Result<Option<Batch>> {
    let (pieces, until) = pieces::next_batch(pcm, segments, from)?;
    if pieces.is_empty() {
        return Ok(None);
    }
    let progress = SEGMENTED + (until.0 / pcm.duration().0).min(1.0) as f32 * (RECOGNISED - SEGMENTED);
    Ok(Some(Batch { heard: recogniser.recognise(pcm, &pieces)?, until, progress }))
}
