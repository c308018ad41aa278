//! Notices that a file is cut off where it states no length, and Symphonia just stops.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// Whether this is an MP4 file whose last box reaches past its end.
pub fn ends_within_a_box(path: &Path) -> io::Result<bool> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut at = 0;
    let mut header = [[0; 4]; 2];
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
