//! The labelled recordings that the segmenter's models are trained on.

use std::io;

use crate::audio::Pcm;
use crate::types::{Segment, SoundKind};

/// A recording with its true segments.
pub struct LabelledAudio {
    pub pcm: Pcm,
    pub segments: Vec<Segment>,
}

#[derive(Debug, thiserror::Error)]
pub enum LearnError {
    #[error("the labelled segments hold too little {0} to learn from")]
    TooLittle(SoundKind),
    #[error(transparent)]
    Io(#[from] io::Error),
}
