//! A bare MPEG or ADTS stream as it arrives. Its frames alone tell its time, so it can be joined and cut at any of them.

use std::io;
use std::path::Path;

use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;

use super::frame_header::{HEADER_BYTES, Header};
use super::frames::{CONVINCING, FrameReader, id3_length, is_table};
use crate::types::Seconds;

/// One whole frame, with its header.
#[derive(Clone, PartialEq)]
pub struct StreamFrame(Box<[u8]>);

impl StreamFrame {
    fn header(&self) -> Header {
        Header::parse(&self.0).expect("a frame starts with its header")
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn length(&self) -> Seconds {
        let format = self.header().format;
        Seconds::of_step(format.samples, format.rate as usize)
    }

    pub fn length_of(frames: &[Self]) -> Seconds {
        Seconds(frames.iter().map(|frame| frame.length().0).sum())
    }

    pub fn media_type(&self) -> &'static str {
        if self.header().format.codec == CODEC_ID_AAC { "audio/aac" } else { "audio/mpeg" }
    }

    /// A frame of the same format that decodes to silence.
    pub fn silenced(&self) -> Self {
        let Header { format, bytes, .. } = self.header();
        let mut frame = self.0[..HEADER_BYTES].to_vec();
        // This bit says that no checksum follows.
        frame[1] |= 1;
        if format.codec != CODEC_ID_AAC {
            // With all bits zero, no subband has any samples.
            frame.truncate(4);
            frame.resize(bytes, 0);
            return Self(frame.into());
        }
        // One element whose channels have no scale factor bands, and the element that ends the block.
        frame.extend(if format.channels == 1 { &[0, 0, 0, 0x07][..] } else { &[0x20, 0, 0, 0, 0, 0, 0x0e] });
        frame[3] &= 0xfc;
        frame[4] = (frame.len() >> 3) as u8;
        frame[5] = (frame.len() << 5) as u8 | 0x1f;
        frame[6] = 0xfc;
        Self(frame.into())
    }
}

/// Finds the frames in bytes that come in pieces of any size. It passes over tags, junk and surround AAC, which the
/// built-in decoder cannot read.
#[derive(Default)]
pub struct FrameSplitter {
    waiting: Vec<u8>,
    last: Option<Header>,
    /// What is left of a tag that has begun.
    to_skip: usize,
    /// The number of bytes so far that were neither frames nor tags.
    pub junk: usize,
}

impl FrameSplitter {
    pub fn split(&mut self, bytes: &[u8]) -> Vec<StreamFrame> {
        let skipped = self.to_skip.min(bytes.len());
        self.to_skip -= skipped;
        self.waiting.extend_from_slice(&bytes[skipped..]);
        let mut frames = Vec::new();
        let mut at = 0;
        while let Some(rest) = self.waiting.get(at..).filter(|rest| rest.len() >= 10) {
            let header = Header::parse(rest).filter(|header| (1..=2).contains(&header.format.channels));
            let goes_on = |header: &Header| self.last.is_some_and(|last| last.format == header.format);
            match header.map(|header| (header, if goes_on(&header) { Some(true) } else { starts_a_run(rest, header) }))
            {
                Some((header, Some(true))) if header.bytes <= rest.len() => {
                    let frame = &rest[..header.bytes];
                    frames.extend((!is_table(frame)).then(|| StreamFrame(frame.into())));
                    self.last = Some(header);
                    at += header.bytes;
                }
                Some((_, Some(true) | None)) => break,
                _ => match id3_length(rest) {
                    Some(tag) => at += tag as usize,
                    None => {
                        self.last = None;
                        self.junk += 1;
                        at += 1;
                    }
                },
            }
        }
        self.to_skip += at.saturating_sub(self.waiting.len());
        self.waiting.drain(..at.min(self.waiting.len()));
        frames
    }
}

/// It gives `None` until there are enough bytes to tell.
fn starts_a_run(mut bytes: &[u8], first: Header) -> Option<bool> {
    for _ in 0..CONVINCING {
        match Header::parse(bytes.get(..HEADER_BYTES)?) {
            Some(next) if next.format == first.format => bytes = bytes.get(next.bytes..).unwrap_or_default(),
            _ => return Some(false),
        }
    }
    Some(true)
}

/// The end of the last whole frame that starts before `time`: its place in the file, and its time.
pub fn frame_boundary(path: &Path, time: Seconds) -> io::Result<(u64, Seconds)> {
    let mut boundary = (0, Seconds(0.0));
    let Some(mut frames) = FrameReader::find(path)? else { return Ok(boundary) };
    while frames.next()?.is_some_and(|frame| frame.start < time) {
        boundary = frames.position();
    }
    Ok(boundary)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::decode_span;
    use crate::types::Span;

    fn fixtures() -> [Vec<u8>; 3] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        ["tone.mp3", "tone.mp2", "tone.aac"].map(|name| std::fs::read(folder.join(name)).unwrap())
    }

    #[test]
    fn the_frames_do_not_depend_on_how_the_bytes_come() {
        let mut random = fastrand::Rng::with_seed(1);
        for file in fixtures() {
            let whole = FrameSplitter::default().split(&file);
            assert!(StreamFrame::length_of(&whole).0 > 0.9);
            let mut splitter = FrameSplitter::default();
            let joined_late = [&b"\xff\xfbjunk"[..], &file].concat();
            let pieces = joined_late.chunks(random.usize(1..700)).flat_map(|piece| splitter.split(piece));
            assert!(Vec::from_iter(pieces) == whole);
        }
    }

    #[test]
    fn silent_frames_keep_the_time_and_hold_no_sound() {
        for file in fixtures() {
            let frames = FrameSplitter::default().split(&file);
            let gap = vec![frames[0].silenced(); frames.len()];
            let each = StreamFrame::length_of(&frames).0;
            let joined = tempfile::NamedTempFile::new().unwrap();
            let all = frames.iter().chain(&gap).chain(&frames);
            std::fs::write(&joined, Vec::from_iter(all.flat_map(|frame| frame.bytes().to_vec()))).unwrap();
            let pcm = decode_span(joined.path(), &std::env::temp_dir(), Span::new(0.0, 100.0)).unwrap();
            let peak = |from: f64| {
                let samples = pcm.read(Span::new(each * from, each * (from + 0.4)).steps(16_000)).unwrap();
                samples.into_iter().fold(0.0, f32::max)
            };
            assert!((pcm.duration().0 - 3.0 * each).abs() < 0.01, "{}", pcm.duration());
            assert!(peak(0.3) > 0.05 && peak(1.3) == 0.0 && peak(2.3) > 0.05);
            assert!((frame_boundary(joined.path(), Seconds(each - 0.001)).unwrap().1.0 - each).abs() < 1e-6);
        }
    }
}
