//! The reserve: a file that holds some space back, so that the service can start and delete on a disk that is full.

use std::fs::OpenOptions;
use std::io;
use std::path::Path;

use rustix::fs::{FallocateFlags, fallocate, statvfs};

use super::Store;

const FILE: &str = "reserve";
/// This holds the log of the largest deletion, and the index's change.
const BYTES: u64 = 32_000_000;
/// The reserve takes no more than this part of a small disk.
const LARGEST_SHARE: u64 = 8;

/// The space that is free for a user without privileges, and the reserve's size for this disk.
fn room(folder: &Path) -> io::Result<(u64, u64)> {
    let disk = statvfs(folder)?;
    Ok((
        disk.f_bavail.saturating_mul(disk.f_frsize),
        BYTES.min(disk.f_blocks.saturating_mul(disk.f_frsize) / LARGEST_SHARE),
    ))
}

/// Frees the reserve if the disk is nearly full. Without one, the work goes on and may still succeed.
pub(super) fn release(folder: &Path) {
    if room(folder).is_ok_and(|(free, size)| free < size) {
        let _ = std::fs::remove_file(folder.join(FILE));
    }
}

impl Store {
    pub fn free_bytes(&self) -> io::Result<u64> {
        Ok(room(&self.folder)?.0)
    }

    /// Makes room for a deletion, which has to write before it frees anything.
    pub fn release_reserve(&self) {
        release(&self.folder);
    }

    /// Takes the reserve back, but never more than half of the space that there is.
    pub fn refill_reserve(&self) {
        let refill = || {
            let file = OpenOptions::new().create(true).append(true).open(self.folder.join(FILE))?;
            let held = file.metadata()?.len();
            let (free, size) = room(&self.folder)?;
            let wanted = size.min((held + free) / 2);
            if wanted > held {
                fallocate(&file, FallocateFlags::empty(), 0, wanted)?;
            }
            io::Result::Ok(())
        };
        if let Err(error) = refill() {
            tracing::debug!(%error, "cannot keep a reserve of disk space");
        }
    }
}
