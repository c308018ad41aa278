//! The steps that the service and one-off transcriptions share, with one scale of progress over all of them.

use std::path::Path;

use super::{PipelineError, Result};
use crate::audio::{self, AudioError, Decoded, Pcm};
use crate::segment::Segmenter;
use crate::types::{Seconds, Segment};

/// The share of a job that is done after each step.
pub const DECODED: f32 = 0.02;
pub const SEGMENTED: f32 = 0.07;
pub const RECOGNISED: f32 = 0.99;
const MOST_WARNINGS: usize = 50;

/// Hears the share of the job that is done, and stops the step by returning false.
pub type Proceed<'a> = &'a dyn Fn(f32) -> bool;

pub fn decode(media: &Path, scratch: &Path, proceed: Proceed<'_>) -> Result<Decoded> {
    audio::decode(media, scratch, &|share| proceed(share * DECODED)).map_err(|error| match error {
        AudioError::Stopped => PipelineError::Stopped,
        other => other.into(),
    })
}

pub fn segment(segmenter: &Segmenter, pcm: &Pcm, proceed: Proceed<'_>) -> Result<Vec<Segment>> {
    segmenter.segment(pcm, &|share| proceed(DECODED + share * (SEGMENTED - DECODED)))?.ok_or(PipelineError::Stopped)
}

/// The share of a job that is done when the speech before `until` has its words.
pub fn recognised(until: Seconds, pcm: &Pcm) -> f32 {
    SEGMENTED + (until.0 / pcm.duration().0).min(1.0) as f32 * (RECOGNISED - SEGMENTED)
}

/// Each only once, and no more than a person would read.
pub fn add_warnings(warnings: &mut Vec<String>, more: Vec<String>) {
    for warning in more {
        let warning = if warnings.len() < MOST_WARNINGS { warning } else { "Further warnings are left out.".into() };
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}
