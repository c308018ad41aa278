//! A decoded recording as PCM, kept on disk so that memory does not follow its length.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::types::Seconds;

/// Samples a second of all audio past the decoder.
pub const SAMPLE_RATE: usize = 16_000;

const FULL_SCALE: f32 = 32_768.0;

/// 16-bit mono samples at [`SAMPLE_RATE`] in a file without a name, which not even a crash leaves behind.
pub struct Pcm {
    file: File,
    /// The number of silent samples before those of the file.
    delay: usize,
    samples: usize,
}

/// Stretches of a recording, each with the number of its first sample.
#[derive(Serialize, Deserialize)]
pub struct Excerpt(Vec<(usize, Vec<i16>)>);

impl Pcm {
    pub fn excerpt(&self, ranges: impl Iterator<Item = Range<usize>>) -> io::Result<Excerpt> {
        ranges.map(|range| Ok((range.start, self.read_whole(range)?))).collect::<io::Result<_>>().map(Excerpt)
    }

    /// The stretches at their own times, with silence between them that takes no room on disk.
    pub fn of_excerpt(excerpt: &Excerpt, folder: &Path) -> io::Result<Self> {
        let mut pcm = Self::create_in(folder)?;
        for (first, samples) in &excerpt.0 {
            pcm.file.write_all_at(bytemuck::cast_slice(samples), (first * size_of::<i16>()) as u64)?;
            pcm.samples = pcm.samples.max(first + samples.len());
        }
        Ok(pcm)
    }

    pub fn create_in(folder: &Path) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile_in(folder)?, delay: 0, samples: 0 })
    }

    /// The same sound from `start` on, after silence that takes no room.
    pub(super) fn starting_at(self, start: Seconds) -> Self {
        let delay = start.step(SAMPLE_RATE);
        Self { delay, samples: self.samples + delay, ..self }
    }

    /// Samples beyond ±1 are clipped.
    pub fn append(&mut self, samples: &[f32]) -> io::Result<()> {
        let whole: Vec<i16> = samples.iter().map(|sample| (sample * FULL_SCALE).round() as i16).collect();
        self.file.write_all(bytemuck::cast_slice(&whole))?;
        self.samples += samples.len();
        Ok(())
    }

    pub fn samples(&self) -> usize {
        self.samples
    }

    pub fn duration(&self) -> Seconds {
        Seconds::of_step(self.samples, SAMPLE_RATE)
    }

    /// The samples in `range`, with zeros for any that lie past the end.
    pub fn read(&self, range: Range<usize>) -> io::Result<Vec<f32>> {
        Ok(self.read_whole(range)?.into_iter().map(|sample| f32::from(sample) / FULL_SCALE).collect())
    }

    pub(super) fn read_whole(&self, range: Range<usize>) -> io::Result<Vec<i16>> {
        let mut whole = vec![0_i16; range.len()];
        let present = self.samples.saturating_sub(range.start).min(range.len());
        let silent = self.delay.saturating_sub(range.start).min(present);
        let offset = (range.start.saturating_sub(self.delay) * size_of::<i16>()) as u64;
        self.file.read_exact_at(bytemuck::cast_slice_mut(&mut whole[silent..present]), offset)?;
        Ok(whole)
    }
}
