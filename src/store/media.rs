//! Media files, named by the SHA-256 of their content.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::{NamedTempFile, TempPath};
use tokio::io::{AsyncWriteExt, BufWriter};

use super::{Result, Store};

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
    pub(super) hash: String,
}

impl Incoming {
    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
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
    /// For files that matter only while this process lives. It is on the same file system as the media.
    pub fn scratch(&self) -> PathBuf {
        self.folder.join("scratch")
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
        self.folder.join("media").join(&hash[..2]).join(hash)
    }

    pub(super) async fn keep_media(&self, media: Received) -> Result<()> {
        let path = self.media_path(&media.hash);
        let rename = move || {
            let folders: Vec<&Path> = path.ancestors().skip(1).take(3).collect();
            fs::create_dir_all(folders[0])?;
            media.path.persist(&path)?;
            folders.iter().try_for_each(|folder| File::open(folder)?.sync_all())
        };
        Ok(tokio::task::spawn_blocking(rename).await.map_err(io::Error::other)??)
    }

    /// Removes only what is listed as loose: a sweep for unknown files would empty the archive if the database were lost.
    pub(super) async fn remove_loose_media(&self) -> Result<()> {
        let hashes: Vec<String> = sqlx::query_scalar("SELECT hash FROM loose_media").fetch_all(&self.writer).await?;
        for hash in hashes {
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

fn ignore_missing(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
