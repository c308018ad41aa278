//! What Symphonia does not tell of an MP4 file: whether it is cut off, and whether an edit list moves its sound.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// An edit that is shorter only hides the encoder's delay.
const PRIMING_SECONDS: f64 = 0.25;
const MOST_BOXES: usize = 1_000_000;

struct Mp4(File);

impl Mp4 {
    /// A big-endian number of `bytes` bytes.
    fn number(&self, at: u64, bytes: usize) -> Option<u64> {
        let mut number = [0; 8];
        self.0.read_exact_at(&mut number[8 - bytes..], at).ok()?;
        Some(u64::from_be_bytes(number))
    }

    /// The name and the content of each box in a range. The last one may reach beyond it.
    fn boxes(&self, Range { start: mut at, end }: Range<u64>) -> impl Iterator<Item = ([u8; 4], Range<u64>)> {
        let next = move || {
            let name = (self.number(at.checked_add(4).filter(|_| at < end)?, 4)? as u32).to_be_bytes();
            let (header, size) = match self.number(at, 4)? {
                0 => (8, end - at),
                1 => (16, self.number(at + 8, 8)?),
                size => (8, size),
            };
            let content = at + header..at.checked_add(size).filter(|_| size >= header)?;
            at = content.end;
            Some((name, content))
        };
        std::iter::from_fn(next).take(MOST_BOXES)
    }

    fn find(&self, within: &Range<u64>, path: &[&[u8; 4]]) -> Option<Range<u64>> {
        path.iter()
            .try_fold(within.clone(), |within, wanted| Some(self.boxes(within).find(|(name, _)| name == *wanted)?.1))
    }

    /// The bytes of a time in a box, which its version decides.
    fn width(&self, content: &Range<u64>) -> Option<usize> {
        Some(if self.number(content.start, 1)? == 1 { 8 } else { 4 })
    }

    /// The units a second and the length in seconds from a movie's or a medium's header.
    fn clock(&self, header: &Range<u64>) -> Option<(f64, f64)> {
        let width = self.width(header)?;
        let at = header.start + 4 + 2 * width as u64;
        let rate = self.number(at, 4)?.max(1) as f64;
        Some((rate, self.number(at + 4, width)? as f64 / rate))
    }

    fn is_edited_sound(&self, movie: &Range<u64>, track: &Range<u64>) -> Option<bool> {
        let is_sound = self.number(self.find(track, &[b"mdia", b"hdlr"])?.start + 8, 4)?
            == u64::from(u32::from_be_bytes(*b"soun"));
        let (movie_rate, _) = self.clock(&self.find(movie, &[b"mvhd"])?)?;
        let (rate, length) = self.clock(&self.find(track, &[b"mdia", b"mdhd"])?)?;
        let list = self.find(track, &[b"edts", b"elst"])?;
        let (width, count) = (self.width(&list)?, self.number(list.start + 4, 4).filter(|&count| count > 0)?);
        let shown = self.number(list.start + 8, width)? as f64 / movie_rate;
        let skipped = self.number(list.start + 8 + width as u64, width)? as f64 / rate;
        let is_shortened = shown > 0.0 && length - shown > 2.0 * PRIMING_SECONDS;
        // A delay is an edit without media, before the one with the sound.
        Some(is_sound && (count > 1 || skipped > PRIMING_SECONDS || is_shortened))
    }
}

fn open(path: &Path) -> io::Result<Option<(Mp4, Range<u64>)>> {
    let file = Mp4(File::open(path)?);
    let whole = 0..file.0.metadata()?.len();
    let is_mp4 =
        file.boxes(whole.clone()).next().is_some_and(|(name, _)| [b"ftyp", b"moov", b"wide", b"mdat"].contains(&&name));
    Ok(is_mp4.then_some((file, whole)))
}

/// Whether this is an MP4 file whose last box reaches past its end.
pub fn ends_within_a_box(path: &Path) -> io::Result<bool> {
    Ok(open(path)?.is_some_and(|(file, whole)| file.boxes(whole.clone()).any(|(_, content)| content.end > whole.end)))
}

/// Whether this is an MP4 file in which a player delays or cuts the sound.
pub fn has_edited_sound(path: &Path) -> io::Result<bool> {
    let Some((file, whole)) = open(path)? else { return Ok(false) };
    let Some(movie) = file.find(&whole, &[b"moov"]) else { return Ok(false) };
    Ok(file
        .boxes(movie.clone())
        .any(|(name, track)| &name == b"trak" && file.is_edited_sound(&movie, &track) == Some(true)))
}
