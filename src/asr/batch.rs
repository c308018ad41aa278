//! A batch: the speech that is recognised in one go, on this machine or another, and committed as one.

use std::io;

use serde::{Deserialize, Serialize};

use super::pieces::{self, SpeechPiece};
use super::whisper;
use crate::audio::{Excerpt, Pcm};
use crate::types::{Seconds, Segment};

#[derive(Clone, Serialize, Deserialize)]
pub struct Batch {
    pub(super) pieces: Vec<SpeechPiece>,
    /// The time at which the next batch starts.
    pub until: Seconds,
}

/// How batches are cut. Cutting needs no model.
#[derive(Clone, Copy)]
pub enum Batching {
    ForHmm,
    ForWhisper { windows: usize },
}

impl Batching {
    /// The batch that starts at `from`, or `None` when there is no more speech.
    pub fn next(self, pcm: &Pcm, segments: &[Segment], from: Seconds) -> io::Result<Option<Batch>> {
        let pieces = match self {
            Self::ForHmm => pieces::next_batch(pcm, segments, from)?,
            Self::ForWhisper { windows } => whisper::next_phrases(pcm, segments, from, windows)?,
        };
        Ok(pieces.last().map(SpeechPiece::until).filter(|&until| until > from).map(|until| Batch { pieces, until }))
    }
}

impl Batch {
    /// All the audio that recognition of this batch reads.
    pub fn excerpt(&self, pcm: &Pcm) -> io::Result<Excerpt> {
        pcm.excerpt(self.pieces.iter().flat_map(SpeechPiece::ranges))
    }
}
