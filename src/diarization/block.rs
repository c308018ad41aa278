//! A block: the frames of a recording that diarization has in memory at one time.

use std::io;
use std::ops::Range;

use super::frames::{self, Cepstra, FeatureFrame, STEP};
use crate::audio::Pcm;
use crate::audio::pauses::{self, HOP, RATE};
use crate::types::SoundKind;

/// Clustering is quadratic in this, and a speaker is modelled better from more speech.
const BLOCK_FRAMES: usize = 600 * RATE;
/// A block ends in the best pause of its last part, and the last block is at least this long.
const SLACK_FRAMES: usize = 20 * RATE;
/// Deeper frames say more about the room than about the voice.
const PAUSE_DEPTH_DB: f32 = 29.0;

pub struct Block {
    /// The place of `frames[0]` in the recording.
    pub first: usize,
    pub frames: Vec<FeatureFrame>,
    /// How much of a pause each frame is, in dB.
    pub depths: Vec<f32>,
}

/// Frames of a block with one kind of sound.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub frames: Range<usize>,
    pub kind: SoundKind,
}

impl Block {
    /// The blocks of a recording, in order.
    pub fn all(pcm: &Pcm) -> impl Iterator<Item = io::Result<Self>> {
        let total = pcm.samples().div_ceil(HOP);
        let mut first = 0;
        std::iter::from_fn(move || {
            let block = (first < total).then(|| Self::read(pcm, first, total))?;
            first = block.as_ref().map_or(total, |block| first + block.frames.len());
            Some(block)
        })
    }

    pub fn read(pcm: &Pcm, first: usize, total: usize) -> io::Result<Self> {
        let is_last = total - first <= BLOCK_FRAMES + SLACK_FRAMES;
        let mut frames = frames::measure(pcm, first..if is_last { total } else { first + BLOCK_FRAMES })?;
        let mut depths = pauses::depths(&frames.iter().map(|frame| frame.level).collect::<Vec<_>>());
        if !is_last {
            let end = pauses::deepest(&depths, BLOCK_FRAMES - SLACK_FRAMES..BLOCK_FRAMES);
            frames.truncate(end);
            depths.truncate(end);
        }
        Ok(Self { first, frames, depths })
    }

    pub fn steps(&self) -> usize {
        self.frames.len().div_ceil(STEP)
    }

    pub fn frames_of(&self, steps: Range<usize>) -> Range<usize> {
        steps.start * STEP..(steps.end * STEP).min(self.frames.len())
    }

    pub fn cepstra(&self, frames: Range<usize>) -> impl Iterator<Item = &Cepstra> {
        self.frames[frames].iter().map(|frame| &frame.cepstra)
    }

    /// The cepstra of the frames outside pauses.
    pub fn speech_cepstra(&self, frames: Range<usize>) -> impl Iterator<Item = &Cepstra> {
        self.cepstra(frames.clone())
            .zip(&self.depths[frames])
            .filter(|(_, depth)| **depth < PAUSE_DEPTH_DB)
            .map(|(cepstra, _)| cepstra)
    }

    /// The median level in dB of a range that is not empty.
    pub fn level(&self, frames: Range<usize>) -> f32 {
        let mut levels: Vec<f32> = self.frames[frames].iter().map(|frame| frame.level).collect();
        let middle = levels.len() / 2;
        *levels.select_nth_unstable_by(middle, f32::total_cmp).1
    }

    /// The best pause within `reach` frames of `at`, strictly inside `bounds`.
    pub fn pause_near(&self, at: usize, reach: usize, bounds: Range<usize>) -> usize {
        let within = at.saturating_sub(reach).max(bounds.start + 1)..(at + reach).min(bounds.end);
        if within.is_empty() { at } else { pauses::deepest(&self.depths, within) }
    }
}
