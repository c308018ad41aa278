//! Splits a bare MPEG or ADTS stream into frames, each at its true time.
//!
//! Such a stream has no timestamps. Symphonia's readers pass over damage without saying how much, and take the first
//! frame's rate for all, so either would make all later times wrong.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::frame_header::{FrameFormat, HEADER_BYTES, Header};
use crate::types::Seconds;

const BUFFER_BYTES: usize = 1 << 17;
/// So many like headers in a row do not come about by chance.
pub const CONVINCING: usize = 4;
const MOST_JUNK_IN_FRONT: u64 = 16 << 20;

pub struct EncodedFrame {
    pub format: FrameFormat,
    pub start: Seconds,
    pub data: Box<[u8]>,
}

pub struct FrameReader {
    file: File,
    length: u64,
    /// The place in the file at which the buffer starts, and its bytes.
    buffer: (u64, Vec<u8>),
    at: u64,
    /// The format of the last frame, or at first of the first.
    pub format: FrameFormat,
    time: Seconds,
    /// The number and the bytes of all frames so far, which tell how many a damaged stretch held.
    count: u64,
    bytes: u64,
    /// Whether the file ends within a frame.
    pub is_cut_off: bool,
}

impl FrameReader {
    /// Returns `None` if the file holds no such stream.
    pub fn find(path: &Path) -> io::Result<Option<Self>> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        let mut frames = Self {
            file,
            length,
            buffer: (0, Vec::new()),
            at: 0,
            format: FrameFormat::NONE,
            time: Seconds(0.0),
            count: 0,
            bytes: 0,
            is_cut_off: false,
        };
        Ok(frames.synchronise(MOST_JUNK_IN_FRONT)?.map(|(header, _)| Self { format: header.format, ..frames }))
    }

    pub fn next(&mut self) -> io::Result<Option<EncodedFrame>> {
        while let Some((header, junk)) = self.synchronise(u64::MAX)? {
            let Header { format, bytes, payload } = header;
            let frame = self.read(self.at, bytes)?;
            let is_whole = frame.len() == bytes;
            let is_table = is_table(frame);
            let data = frame.get(payload..).map(Box::from);
            let Some(data) = data.filter(|_| is_whole) else {
                self.is_cut_off = true;
                break;
            };
            (self.at, self.format) = (self.at + bytes as u64, format);
            if !is_table {
                (self.count, self.bytes) = (self.count + 1, self.bytes + bytes as u64);
                let lost = (junk as f64 * self.count as f64 / self.bytes as f64).round() as usize;
                let start = self.time + Seconds::of_step(lost * format.samples, format.rate as usize);
                self.time = start + Seconds::of_step(format.samples, format.rate as usize);
                return Ok(Some(EncodedFrame { format, start, data }));
            }
        }
        Ok(None)
    }

    /// The end of the last frame that was given: its place in the file, and its time.
    pub fn position(&self) -> (u64, Seconds) {
        (self.at, self.time)
    }

    /// Moves to the next frame, and gives the bytes on the way that were neither frames nor tags.
    fn synchronise(&mut self, most_junk: u64) -> io::Result<Option<(Header, u64)>> {
        let mut junk = 0;
        while self.at < self.length && junk <= most_junk {
            if let Some(header) = self.header(self.at)?
                && (junk == 0 && header.format == self.format || self.starts_a_run(header)?)
            {
                return Ok(Some((header, junk)));
            }
            self.is_cut_off |=
                junk == 0 && self.length - self.at < HEADER_BYTES as u64 && self.read(self.at, 1)? == [0xff];
            let tag = self.tag_length(self.at)?;
            (self.at, junk) = (self.at + tag.unwrap_or(1), junk + u64::from(tag.is_none()));
        }
        Ok(None)
    }

    fn starts_a_run(&mut self, first: Header) -> io::Result<bool> {
        let mut at = self.at + first.bytes as u64;
        for count in 1..CONVINCING {
            match self.header(at)? {
                Some(next) if next.format == first.format => at += next.bytes as u64,
                _ => return Ok(count > 1 && (at == self.length || self.tag_length(at)?.is_some())),
            }
        }
        Ok(true)
    }

    fn header(&mut self, at: u64) -> io::Result<Option<Header>> {
        Ok(Header::parse(self.read(at, HEADER_BYTES)?))
    }

    /// The length of the ID3 or APE tag that starts here. Joined files have them in the middle too.
    fn tag_length(&mut self, at: u64) -> io::Result<Option<u64>> {
        let length = match *self.read(at, 16)? {
            ref head if let Some(length) = id3_length(head) => length,
            [b'T', b'A', b'G', ..] => 128,
            [b'A', b'P', b'E', b'T', b'A', b'G', b'E', b'X', .., a, b, c, d] => {
                u64::from(u32::from_le_bytes([a, b, c, d])) + 32
            }
            _ => return Ok(None),
        };
        Ok(Some(length).filter(|length| at + length <= self.length))
    }

    /// Gives fewer bytes at the end of the file.
    fn read(&mut self, at: u64, bytes: usize) -> io::Result<&[u8]> {
        let at = at.min(self.length);
        let (first, buffer) = &mut self.buffer;
        let end = self.length.min(at + bytes as u64);
        if at < *first || end > *first + buffer.len() as u64 {
            buffer.resize((self.length - at).min(BUFFER_BYTES as u64) as usize, 0);
            self.file.read_exact_at(buffer, at)?;
            *first = at;
        }
        Ok(&buffer[(at - *first) as usize..(end - *first) as usize])
    }
}

/// An encoder's table of contents, which takes the place of a frame but holds no sound.
pub fn is_table(frame: &[u8]) -> bool {
    let after_checksum = frame.get(6..).unwrap_or_default();
    let text = &after_checksum[after_checksum.iter().take_while(|&&byte| byte == 0).count()..];
    [b"Xing", b"Info", b"VBRI"].iter().any(|name| text.starts_with(*name))
}

/// The length of the ID3v2 tag that these bytes start with.
pub fn id3_length(bytes: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', 2..=4, 0, _, a, b, c, d, ..] = *bytes else { return None };
    Some([a, b, c, d].into_iter().fold(0, |size, byte| size << 7 | u64::from(byte)) + 10)
}
