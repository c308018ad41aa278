//! Backups: a snapshot of the database, and the media that it names. The index is rebuilt from them.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use sqlx::SqlitePool;
use tempfile::{NamedTempFile, TempPath};

use super::live::is_growing;
use super::media::{copy_hashing, files_in, ignore_missing, path_in, rename};
use super::opening::{DATABASE, RESTORING, existing, lock};
use super::{Result, Store, StoreError};

/// The name differs from a data folder's, so that no service can start on a backup and change it.
const SNAPSHOT: &str = "snapshot.db";
/// This file holds the id of the archive that the folder backs up.
const MARKER: &str = "aircheck-backup";

#[derive(Default)]
pub struct Copied {
    pub broadcasts: i64,
    /// The number of media files that were copied. Files that were there already are not counted.
    pub files: usize,
    /// Media that was missing or damaged at the source. All else was copied.
    pub lost: Vec<PathBuf>,
}

impl Store {
    /// Works beside a running service, and migrates nothing. An earlier backup in `to` stays whole until this one is.
    pub async fn back_up(folder: &Path, to: &Path) -> Result<Copied> {
        let (live, _) = existing(&folder.join(DATABASE)).await?;
        claim(to, &sqlx::query_scalar::<_, String>("SELECT id FROM archive").fetch_one(&live).await?)?;
        let _lock = lock(to)?;
        let file = empty_scratch(to)?;
        sqlx::query("VACUUM INTO ?").bind(file.to_string_lossy()).execute(&live).await?;
        let (snapshot, _) = existing(&file).await?;

        let mut copied = Copied::default();
        for hash in media_hashes(&snapshot).await? {
            if !copy_media(folder, to, &hash, &mut copied)? {
                let owner = sqlx::query_scalar("SELECT id FROM broadcasts WHERE media_hash = ?").bind(&hash);
                let owner: String = owner.fetch_one(&snapshot).await?;
                let now = sqlx::query_scalar("SELECT media_hash FROM broadcasts WHERE id = ?").bind(&owner);
                let now: Option<Option<String>> = now.fetch_optional(&live).await?;
                // Since the snapshot it may have gone off air, lost its media to retention, or been deleted.
                let catch_up = match &now {
                    Some(Some(now)) if *now == hash || !copy_media(folder, to, now, &mut copied)? => {
                        copied.lost.push(path_in(folder, now));
                        continue;
                    }
                    Some(_) => {
                        "UPDATE broadcasts SET media_hash = ?2, media_type = iif(?2 IS NULL, NULL, media_type) WHERE id = ?1"
                    }
                    None => "DELETE FROM broadcasts WHERE id = ?1",
                };
                sqlx::query(catch_up).bind(owner).bind(now.flatten()).execute(&snapshot).await?;
            }
        }
        live.close().await;
        let kept: BTreeSet<PathBuf> = media_hashes(&snapshot).await?.iter().map(|hash| path_in(to, hash)).collect();
        copied.broadcasts = put_in_place(snapshot, file, &to.join(SNAPSHOT)).await?;
        files_in(to)?.iter().filter(|file| !kept.contains(*file)).try_for_each(fs::remove_file)?;
        Ok(copied)
    }

    /// No service starts on a folder whose restore was cut off, and running it again finishes it.
    pub async fn restore(from: &Path, folder: &Path) -> Result<Copied> {
        if !from.join(SNAPSHOT).try_exists()? {
            return Err(StoreError::WrongFolder("there is no finished backup in that folder"));
        }
        let _lock = lock(folder)?;
        if folder.join(DATABASE).try_exists()? && !folder.join(RESTORING).try_exists()? {
            return Err(StoreError::WrongFolder("the data folder holds an archive; move it away, or give --data-dir"));
        }
        File::create(folder.join(RESTORING))?;
        File::open(folder)?.sync_all()?;
        let file = empty_scratch(folder)?;
        io::copy(&mut File::open(from.join(SNAPSHOT))?, &mut File::create(&file)?)?;
        let (snapshot, _) = existing(&file).await?;
        if sqlx::query_scalar::<_, String>("PRAGMA quick_check(1)").fetch_one(&snapshot).await? != "ok" {
            return Err(StoreError::WrongFolder("the backup's database is damaged; use an earlier backup"));
        }
        let mut copied = Copied::default();
        for hash in media_hashes(&snapshot).await? {
            if !copy_media(from, folder, &hash, &mut copied)? {
                copied.lost.push(path_in(from, &hash));
            }
        }
        // What a lost database left behind would pass for the restored one's.
        ignore_missing(fs::remove_dir_all(folder.join("index")))?;
        for suffix in ["wal", "shm"] {
            ignore_missing(fs::remove_file(folder.join(format!("{DATABASE}-{suffix}"))))?;
        }
        copied.broadcasts = put_in_place(snapshot, file, &folder.join(DATABASE)).await?;
        fs::remove_file(folder.join(RESTORING))?;
        // A marker that came back after a power cut would let a restore overwrite newer work.
        File::open(folder)?.sync_all()?;
        Ok(copied)
    }
}

/// A backup removes what its archive lacks, so it must not share a folder with anything.
fn claim(folder: &Path, archive: &str) -> Result<()> {
    fs::create_dir_all(folder)?;
    match fs::read_to_string(folder.join(MARKER)) {
        Ok(owner) if owner == archive => Ok(()),
        Ok(_) => Err(StoreError::WrongFolder("the folder holds the backup of another archive")),
        Err(_) if fs::read_dir(folder)?.flatten().any(|entry| entry.file_name() != "lost+found") => {
            Err(StoreError::WrongFolder("the folder is not empty, and holds no backup"))
        }
        Err(_) => Ok(fs::write(folder.join(MARKER), archive)?),
    }
}

/// Empties the folder's scratch space, and gives a new file in it.
fn empty_scratch(folder: &Path) -> io::Result<TempPath> {
    ignore_missing(fs::remove_dir_all(folder.join("scratch")))?;
    fs::create_dir(folder.join("scratch"))?;
    Ok(NamedTempFile::new_in(folder.join("scratch"))?.into_temp_path())
}

async fn media_hashes(database: &SqlitePool) -> Result<Vec<String>> {
    Ok(sqlx::query_scalar("SELECT media_hash FROM broadcasts WHERE media_hash NOT NULL").fetch_all(database).await?)
}

/// Moves the database into place, and gives the number of its broadcasts.
async fn put_in_place(database: SqlitePool, file: TempPath, to: &Path) -> Result<i64> {
    let broadcasts = sqlx::query_scalar("SELECT count(*) FROM broadcasts").fetch_one(&database).await?;
    database.close().await;
    File::open(&file)?.sync_all()?;
    rename(file, to, 1)?;
    Ok(broadcasts)
}

/// Tells whether the file is at `to` now. A damaged file is never copied.
fn copy_media(from: &Path, to: &Path, hash: &str, copied: &mut Copied) -> io::Result<bool> {
    let target = path_in(to, hash);
    let length_there = target.metadata().ok().map(|file| file.len());
    let mut source = match File::open(path_in(from, hash)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(length_there.is_some()),
        source => source?,
    };
    if length_there == Some(source.metadata()?.len()) {
        return Ok(true);
    }
    let mut copy = NamedTempFile::new_in(to.join("scratch"))?;
    if copy_hashing(&mut source, &mut copy)? != hash && !is_growing(hash) {
        return Ok(false);
    }
    copy.as_file().sync_all()?;
    rename(copy.into_temp_path(), &target, 3)?;
    copied.files += 1;
    Ok(true)
}
