//! What Symphonia does not tell of a WAV file: its tags, those of Broadcast Wave, and whether it was written as a stream.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::MediaInfo;
use crate::text_file;

const MOST_CHUNKS: usize = 1000;
const LONGEST_TEXT: u32 = 4000;
/// A program that writes to a pipe cannot go back to fill in the size, and leaves one near the limit of 31 or 32 bits.
const PLACEHOLDERS: [std::ops::RangeInclusive<u32>; 2] = [0x7fff_0000..=0x8000_0100, 0xffff_0000..=u32::MAX];

/// Each chunk's name, the place of its content and its size. The chunks within a list count as the file's own.
fn chunks(file: &File) -> impl Iterator<Item = ([u8; 4], u64, u32)> {
    let mut start = [0; 12];
    let is_wav = file.read_exact_at(&mut start, 0).is_ok() && start.starts_with(b"RIFF") && start.ends_with(b"WAVE");
    let mut at = 12;
    let next = move || {
        let mut header = [[0; 4]; 2];
        file.read_exact_at(header.as_flattened_mut(), at).ok().filter(|()| is_wav)?;
        let (name, content, size) = (header[0], at + 8, u32::from_le_bytes(header[1]));
        at = content + if &name == b"LIST" { 4 } else { u64::from(size).next_multiple_of(2) };
        Some((name, content, size))
    };
    std::iter::from_fn(next).take(MOST_CHUNKS)
}

pub fn states_no_length(path: &Path) -> bool {
    let is_open_ended = |(name, _, size): ([u8; 4], u64, u32)| {
        &name == b"data" && PLACEHOLDERS.iter().any(|sizes| sizes.contains(&size))
    };
    File::open(path).is_ok_and(|file| chunks(&file).any(is_open_ended))
}

/// Fills in the title and the date where they are missing.
pub fn add_tags(path: &Path, info: &mut MediaInfo) {
    let Ok(file) = File::open(path) else { return };
    let text = |at: u64, size: u32| {
        let mut bytes = vec![0; size.min(LONGEST_TEXT) as usize];
        file.read_exact_at(&mut bytes, at).ok()?;
        let text = text_file::decode(bytes.split(|&byte| byte == 0).next()?).ok()?;
        Some(text.trim().to_owned()).filter(|text| !text.is_empty())
    };
    let chunk = |wanted: &[u8; 4]| chunks(&file).find(|(name, ..)| name == wanted);
    let listed = |name| chunk(name).and_then(|(_, at, size)| text(at, size));
    // EBU Tech 3285 has a description, and after two more fields a date and a time with any separators.
    let broadcast = |offset: u64, size| text(chunk(b"bext")?.1 + offset, size);
    let digits = |text: String, mark: &str| text.replace(|c: char| !c.is_ascii_digit(), mark);
    let originated = || {
        let time = broadcast(330, 8).map(|time| format!(" {}", digits(time, ":"))).unwrap_or_default();
        Some(digits(broadcast(320, 10)?, "-") + &time)
    };
    info.title = info.title.take().or_else(|| listed(b"INAM")).or_else(|| broadcast(0, 256));
    info.date = originated().or(info.date.take()).or_else(|| listed(b"ICRD"));
}
