//! Keeps the latest clips and stills on disk, and bounds how many are made at once.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::Service;
use super::error::{Problem, Result};
use crate::error::AppError;
use crate::threads::off_the_runtime;
use crate::types::BroadcastId;

impl Service {
    /// The file for a `key` that names all that it depends on. It is made unless it is there.
    pub(super) async fn cached(
        &self,
        (broadcast, key): (&BroadcastId, String),
        turns: &Arc<tokio::sync::Semaphore>,
        make: impl FnOnce(&Path) -> std::result::Result<(), AppError> + Send + 'static,
    ) -> Result<PathBuf> {
        let folder = self.app.store.clips(broadcast);
        let path = folder.join(hex::encode(Sha256::digest(key)));
        let is_there = |path: &Path| File::open(path).and_then(|file| file.set_modified(SystemTime::now())).is_ok();
        if is_there(&path) {
            return Ok(path);
        }
        let turn = turns.clone().acquire_owned().await.map_err(Problem::internal)?;
        self.app.intake.check_room(1)?;
        let scratch = self.app.store.scratch();
        let most_bytes = self.app.settings.clips.cache_mb * 1_000_000;
        let work = move || {
            // The turn is held until the work has ended, even if the client has gone.
            let _turn = turn;
            if !is_there(&path) {
                let file = NamedTempFile::new_in(scratch)?;
                make(file.path())?;
                evict(folder.parent().unwrap_or(&folder), most_bytes.saturating_sub(file.as_file().metadata()?.len()));
                fs::create_dir_all(&folder)?;
                file.persist(&path).map_err(std::io::Error::from)?;
            }
            Ok(path)
        };
        Ok(off_the_runtime(work).await?)
    }
}

/// Removes the files that were used longest ago. One that is being sent stays readable.
fn evict(cache: &Path, most_bytes: u64) {
    let list =
        |folder: &Path| Vec::from_iter(folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()));
    let described = |path: PathBuf| path.metadata().and_then(|file| Ok((file.modified()?, file.len(), path))).ok();
    let mut files = Vec::from_iter(list(cache).iter().flat_map(|folder| list(folder)).filter_map(described));
    files.sort();
    let mut kept = 0;
    for (used, bytes, path) in files.into_iter().rev() {
        // Each file takes at least a block, and one that was just asked for may not be open yet.
        kept += bytes.max(4096);
        if kept > most_bytes && used.elapsed().is_ok_and(|age| age.as_secs() > 1) {
            let _ = (fs::remove_file(&path), path.parent().map(fs::remove_dir));
        }
    }
}
