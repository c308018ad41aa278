//! Notices that a file is cut off where it states no length, and Symphonia just stops.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::Path;

/// Two of the longest MPEG or ADTS frames.
const TAIL_BYTES: u64 = 16_384;

/// Whether the last whole frame is followed by the sync byte of another, rather than by tags or nothing.
pub fn ends_within_a_frame(path: &Path, last_frame: &[u8]) -> io::Result<bool> {
    let (mut file, mut tail) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
    file.read_to_end(&mut tail)?;
    let start = tail.windows(last_frame.len().max(1)).rposition(|bytes| bytes == last_frame);
    Ok(start.and_then(|start| tail.get(start + last_frame.len())) == Some(&0xff))
}

/// Whether this is an MP4 file whose last box reaches past its end.
pub fn ends_within_a_box(path: &Path) -> io::Result<bool> {
    let file = File::open(path)?;
    let (length, mut at, mut header) = (file.metadata()?.len(), 0, [[0; 4]; 2]);
    while at + 8 <= length {
        file.read_exact_at(header.as_flattened_mut(), at)?;
        let size = u32::from_be_bytes(header[0]);
        // Smaller sizes stand for "to the end" and for boxes over 4 GB, which come with a stated length.
        if size < 8 || at == 0 && &header[1] != b"ftyp" {
            return Ok(false);
        }
        at += u64::from(size);
    }
    Ok(at > length)
}
