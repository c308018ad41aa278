//! A block: the frames of a recording that diarization has in memory at one time.

use std::io;
use std::ops::Range;

use super::frames::{self, Cepstra, FeatureFrame, STEP};
use super::speaker_embedding::SpeakerEmbedding;
use super::speaker_encoder;
use super::voiceprint::Voiceprint;
use crate::acoustic::Moments;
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
    /// One for each step.
    embeddings: Vec<SpeakerEmbedding>,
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
        let is_speech = Vec::from_iter(depths.iter().map(|&depth| depth < PAUSE_DEPTH_DB));
        Ok(Self { first, frames, depths, embeddings: speaker_encoder::embed_steps(pcm, first, &is_speech)? })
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

    /// The embedding of the steps whose middles lie in these frames.
    pub fn embedding(&self, frames: Range<usize>) -> SpeakerEmbedding {
        let [start, end] = [frames.start, frames.end].map(|frame| ((frame + STEP / 2) / STEP).min(self.steps()));
        self.embeddings[start..end].iter().sum()
    }

    pub fn voiceprint(&self, frames: Range<usize>) -> Voiceprint {
        let all = self.cepstra(frames.clone()).zip(&self.depths[frames.clone()]);
        let outside_pauses = all.filter(|(_, depth)| **depth < PAUSE_DEPTH_DB).map(|(cepstra, _)| cepstra);
        Voiceprint { cepstra: Moments::of(outside_pauses), embedding: self.embedding(frames) }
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
