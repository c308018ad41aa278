//! A whole recording as a WAV file that is never stored: any part of it is decoded when it is read.

use std::io::Cursor;
use std::ops::Range;

use super::AudioError;
use super::clip::{CLIP_RATE, ClipSource, write_clip};
use crate::types::{Seconds, Span};

const HEADER_BYTES: u64 = 44;
/// Where the header says how many bytes follow.
const SIZE_FIELDS: [usize; 2] = [4, 40];

#[derive(Clone)]
pub struct VirtualWav {
    pub recording: ClipSource,
    pub duration: Seconds,
}

impl VirtualWav {
    /// The length of the file in bytes.
    pub fn length(&self) -> u64 {
        HEADER_BYTES + 2 * self.duration.step(CLIP_RATE) as u64
    }

    pub fn read(&self, bytes: Range<u64>) -> Result<Vec<u8>, AudioError> {
        let [first, end] = [bytes.start, bytes.end + 1].map(|byte| byte.saturating_sub(HEADER_BYTES) / 2);
        let mut clip = Cursor::new(Vec::new());
        let span = Span::of_steps(first as usize..end as usize + 1, CLIP_RATE);
        write_clip(&self.recording, span, &mut clip)?;
        let mut clip = clip.into_inner();
        for at in SIZE_FIELDS {
            let size = u32::try_from(self.length() - at as u64 - 4).unwrap_or(u32::MAX);
            clip[at..at + 4].copy_from_slice(&size.to_le_bytes());
        }
        Ok(clip[(bytes.start - 2 * first) as usize..(bytes.end - 2 * first) as usize].to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::testing::{project_file, recording};

    #[test]
    fn any_parts_add_up_to_the_file() {
        let sound =
            VirtualWav { recording: recording(&project_file("tests/fixtures/tone.flac")), duration: Seconds(2.0) };
        let whole = sound.read(0..sound.length()).unwrap();
        assert_eq!(hound::WavReader::new(&whole[..]).unwrap().into_samples::<i16>().flatten().count(), 2 * CLIP_RATE);
        let edges = [0, 7, 45, 70_001, 90_000, sound.length()];
        let parts: Vec<u8> = edges.windows(2).flat_map(|edges| sound.read(edges[0]..edges[1]).unwrap()).collect();
        assert!(parts == whole);
    }
}
