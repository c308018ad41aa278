//! A decoded recording, kept on disk so that memory does not follow its length.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::SAMPLE_RATE;
use crate::types::Seconds;

const FULL_SCALE: f32 = 32_768.0;

/// 16-bit mono samples at [`SAMPLE_RATE`] in a file without a name, which not even a crash leaves behind.
pub struct Pcm {
    file: File,
    samples: usize,
}

impl Pcm {
    pub fn create_in(folder: &Path) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile_in(folder)?, samples: 0 })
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
        let offset = (range.start * size_of::<i16>()) as u64;
        self.file.read_exact_at(bytemuck::cast_slice_mut(&mut whole[..present]), offset)?;
        Ok(whole)
    }
}
