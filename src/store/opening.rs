//! Opens a data folder: as its one owner, or as a visitor beside a running service.

use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{Connection, SqlitePool};

use super::media::files_in;
use super::signals::Signals;
use super::{Result, Store, StoreError, reserve};
use crate::faults;

pub(super) const DATABASE: &str = "aircheck.db";
/// This file is there from the start of a restore to its end.
pub(super) const RESTORING: &str = "restoring";
const READERS: u32 = 4;
/// The timeout is for a visitor's write, which may have to wait for a large import.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);
static MIGRATIONS: Migrator = sqlx::migrate!();

impl Store {
    /// Creates or migrates the archive in `folder`, and clears up after a process that died.
    pub async fn open(folder: &Path) -> Result<Self> {
        reserve::release(folder);
        let lock = lock(folder)?;
        if folder.join(RESTORING).try_exists()? {
            return Err(StoreError::WrongFolder("a restore into this folder was cut off; run aircheck restore again"));
        } else if !folder.join(DATABASE).try_exists()? && !files_in(folder)?.is_empty() {
            return Err(StoreError::WrongFolder(
                "the folder has media but no database; run aircheck restore, or move the media away to start anew",
            ));
        }
        let options = options(&folder.join(DATABASE)).create_if_missing(true).journal_mode(SqliteJournalMode::Wal);
        let signals = Arc::new(Signals::default());
        let writer = writer(options, signals.clone()).await?;
        MIGRATIONS.run(&writer).await.map_err(|error| match error {
            MigrateError::VersionMissing(_) => StoreError::FromNewerVersion,
            other => StoreError::Migration(other),
        })?;
        let store = Self::with(folder, writer, signals, Some(lock)).await?;
        store.tidy_media().await?;
        store.complete_listing().await?;
        store.refill_reserve();
        Ok(store)
    }

    pub fn exists_in(folder: &Path) -> bool {
        folder.join(DATABASE).exists()
    }

    /// Opens an existing archive, whether or not it is being served. One of an older version is migrated first.
    pub async fn visit(folder: &Path) -> Result<Self> {
        let (writer, is_current) = existing(&folder.join(DATABASE)).await?;
        if is_current {
            return Self::with(folder, writer, Arc::default(), None).await;
        }
        writer.close().await;
        Self::open(folder).await
    }

    async fn with(folder: &Path, writer: SqlitePool, signals: Arc<Signals>, lock: Option<File>) -> Result<Self> {
        let read_only = options(&folder.join(DATABASE)).read_only(true);
        let readers = SqlitePoolOptions::new().max_connections(READERS).connect_with(read_only).await?;
        Ok(Self {
            folder: folder.to_owned(),
            writer,
            readers,
            signals,
            media_lock: Default::default(),
            _folder_lock: lock,
        })
    }
}

/// Creates the folder if need be.
pub(super) fn lock(folder: &Path) -> Result<File> {
    fs::create_dir_all(folder)?;
    let lock = File::create(folder.join("lock"))?;
    lock.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => StoreError::InUse,
        TryLockError::Error(error) => error.into(),
    })?;
    Ok(lock)
}

/// Opens a database as it is, and tells whether it has this version's schema.
pub(super) async fn existing(file: &Path) -> Result<(SqlitePool, bool)> {
    if !file.try_exists()? {
        return Err(StoreError::NoArchive);
    }
    let database = writer(options(file), Arc::default()).await?;
    let version: i64 = sqlx::query_scalar("SELECT max(version) FROM _sqlx_migrations").fetch_one(&database).await?;
    match MIGRATIONS.iter().map(|migration| migration.version).max() {
        Some(known) if version <= known => Ok((database, version == known)),
        _ => Err(StoreError::FromNewerVersion),
    }
}

fn options(file: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new().filename(file).synchronous(SqliteSynchronous::Full).busy_timeout(BUSY_TIMEOUT)
}

async fn writer(options: SqliteConnectOptions, signals: Arc<Signals>) -> Result<SqlitePool> {
    let on_release = signals.clone();
    let pool = SqlitePoolOptions::new()
        .max_connections(1)
        .after_connect(move |connection, _| {
            let signals = signals.clone();
            Box::pin(async {
                let mut handle = connection.lock_handle().await?;
                // In SQLite's own hook, no commit can be without its fail point.
                handle.set_commit_hook(|| faults::point("commit").is_ok());
                handle.set_update_hook(move |change| signals.note(&change));
                Ok(())
            })
        })
        .after_release(move |_, _| {
            on_release.send_due();
            Box::pin(async { Ok(true) })
        })
        // After SQLite has rolled back by itself, as on a full disk, sqlx takes the transaction for open for ever.
        .before_acquire(|connection, _| Box::pin(async { Ok(!connection.is_in_transaction()) }));
    Ok(pool.connect_with(options).await?)
}
