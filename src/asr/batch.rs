//! A batch: the speech that is recognised in one go, on this machine or another, and committed as one.

use std::io;

use serde::{Deserialize, Serialize};

use super::doubtful::SpeechRegions;
use super::pieces::{self, SpeechPiece};
use super::whisper;
use crate::audio::{Excerpt, Pcm};
use crate::types::Seconds;

#[derive(Clone, Serialize, Deserialize)]
pub struct Batch {
    pub(super) pieces: Vec<SpeechPiece>,
    /// Pieces that may be music or noise.
    pub(super) doubtful: Vec<SpeechPiece>,
    /// The time at which the next batch starts.
    pub until: Seconds,
}

/// How batches are cut. Cutting needs no model.
#[derive(Clone, Copy)]
pub enum Batching {
    /// A piece of up to 20 s for each core.
    Pieces,
    /// Short phrases that fill this many windows of 30 s.
    Windows(usize),
}

impl Batching {
    /// The batch that starts at `from`, or `None` when there is no more speech.
    pub fn next(self, pcm: &Pcm, speech: &SpeechRegions, from: Seconds) -> io::Result<Option<Batch>> {
        let all = match self {
            Self::Pieces => pieces::next_batch(pcm, &speech.segments, from)?,
            Self::Windows(windows) => whisper::next_phrases(pcm, &speech.segments, from, windows)?,
        };
        let until = all.last().map(SpeechPiece::until).filter(|&until| until > from);
        let (doubtful, pieces) = all.into_iter().partition(|piece| speech.is_doubtful(piece.segment));
        Ok(until.map(|until| Batch { pieces, doubtful, until }))
    }
}

impl Batch {
    /// All the audio that recognition of this batch reads.
    pub fn excerpt(&self, pcm: &Pcm) -> io::Result<Excerpt> {
        pcm.excerpt(self.pieces.iter().chain(&self.doubtful).flat_map(SpeechPiece::ranges))
    }
}
