//! Media files, named by the SHA-256 of their content.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::{NamedTempFile, TempPath};
use tokio::io::{AsyncWriteExt, BufWriter};

use super::{Result, Store, StoreError};
use crate::faults;
use crate::types::{BroadcastId, SourceId};

const BUFFER_BYTES: usize = 1 << 20;

/// An upload on its way to disk. Dropping it removes the file.
pub struct Incoming {
    path: TempPath,
    file: BufWriter<tokio::fs::File>,
    hasher: Sha256,
    bytes: u64,
}

/// A whole upload that is safely on disk, but not yet in the archive.
pub struct Received {
    pub path: TempPath,
    pub bytes: u64,
    pub hash: String,
}

impl Incoming {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        faults::point("receive")?;
        self.hasher.update(bytes);
        self.bytes += bytes.len() as u64;
        Ok(self.file.write_all(bytes).await?)
    }

    pub async fn finish(mut self) -> Result<Received> {
        self.file.flush().await?;
        self.file.get_ref().sync_all().await?;
        Ok(Received { path: self.path, bytes: self.bytes, hash: hex::encode(self.hasher.finalize()) })
    }
}

impl Store {
    /// The folder for files that matter only while this process lives. It is on the same file system as the media.
    pub fn scratch(&self) -> PathBuf {
        self.folder.join("scratch")
    }

    /// The folder in which a broadcast's clips and stills are cached.
    pub fn clips(&self, id: &BroadcastId) -> PathBuf {
        self.scratch().join("clips").join(&id.0)
    }

    /// The folder for the picture of a stream's broadcast while that is on air. It outlasts a restart.
    pub fn pictures(&self, source: &SourceId) -> PathBuf {
        self.folder.join("pictures").join(&source.0)
    }

    /// The folder for streams that are captured as they come, to be imported at their end. It outlasts a restart.
    pub fn recordings(&self) -> PathBuf {
        self.folder.join("recordings")
    }

    pub fn receive(&self) -> Result<Incoming> {
        let (file, path) = NamedTempFile::new_in(self.scratch())?.into_parts();
        Ok(Incoming {
            path,
            file: BufWriter::with_capacity(BUFFER_BYTES, file.into()),
            hasher: Sha256::new(),
            bytes: 0,
        })
    }

    pub fn media_path(&self, hash: &str) -> PathBuf {
        path_in(&self.folder, hash)
    }

    /// The error names the file within the data folder.
    pub fn existing_media(&self, hash: &str) -> Result<PathBuf> {
        let path = self.media_path(hash);
        if path.try_exists()? {
            Ok(path)
        } else {
            Err(StoreError::MediaMissing(path_in(Path::new(""), hash).display().to_string()))
        }
    }

    pub(super) async fn keep_media(&self, media: Received) -> Result<()> {
        let path = self.media_path(&media.hash);
        Ok(tokio::task::spawn_blocking(move || rename(media.path, &path, 3)).await.map_err(io::Error::other)??)
    }

    /// Removes only what is listed as loose: a sweep for unknown files would empty the archive if the database were lost.
    pub(super) async fn remove_loose_media(&self) -> Result<()> {
        let hashes: Vec<String> = sqlx::query_scalar("SELECT hash FROM loose_media").fetch_all(&self.writer).await?;
        for hash in hashes {
            faults::point("remove")?;
            ignore_missing(tokio::fs::remove_file(self.media_path(&hash)).await)?;
            sqlx::query("DELETE FROM loose_media WHERE hash = ?").bind(hash).execute(&self.writer).await?;
        }
        Ok(())
    }

    pub(super) async fn tidy_media(&self) -> Result<()> {
        ignore_missing(fs::remove_dir_all(self.scratch()))?;
        fs::create_dir_all(self.scratch())?;
        self.remove_loose_media().await
    }
}

pub(super) fn path_in(folder: &Path, hash: &str) -> PathBuf {
    folder.join("media").join(hash.get(..2).unwrap_or_default()).join(hash)
}

/// Makes a new, empty file durably.
pub(super) fn create(path: &Path) -> io::Result<File> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let file = File::options().append(true).create_new(true).open(path)?;
    path.ancestors().skip(1).take(3).try_for_each(|folder| File::open(folder)?.sync_all())?;
    Ok(file)
}

/// All media files under a data or backup folder.
pub(super) fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let list = |folder: &Path| -> io::Result<Vec<PathBuf>> {
        if folder.is_dir() { fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect() } else { Ok(Vec::new()) }
    };
    Ok(list(&folder.join("media"))?.iter().map(|part| list(part)).collect::<io::Result<Vec<_>>>()?.concat())
}

/// Gives the hash of what was copied.
pub(super) fn copy_hashing(from: &mut impl Read, to: &mut impl Write) -> io::Result<String> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; BUFFER_BYTES];
    while let count @ 1.. = from.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
        to.write_all(&buffer[..count])?;
    }
    Ok(hex::encode(hasher.finalize()))
}

/// Renames a synced file durably. `levels` of the folders above it may be new or changed.
pub(super) fn rename(file: TempPath, to: &Path, levels: usize) -> io::Result<()> {
    let folders: Vec<&Path> = to.ancestors().skip(1).take(levels).collect();
    fs::create_dir_all(folders[0])?;
    faults::point("rename")?;
    file.persist(to)?;
    folders.iter().try_for_each(|folder| File::open(folder)?.sync_all())
}

pub(super) fn ignore_missing(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
