//! All SQL and all media files. SQLite is the truth; everything else can be derived from it and the media.

mod articles;
mod broadcasts;
mod changes;
mod edits;
mod jobs;
mod media;
mod outbox;
mod results;
mod sessions;
mod stories;
mod uploads;
mod vectors;
mod waveforms;

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::Serialize;
use sqlx::migrate::MigrateError;
use sqlx::sqlite::{
    SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous, SqliteTypeInfo, SqliteValueRef,
};
use sqlx::{Sqlite, SqlitePool};
use utoipa::ToSchema;

pub use articles::{Article, TextVersion};
pub use broadcasts::{Broadcast, BroadcastChanges, BroadcastFilter};
pub use jobs::{Job, JobId, Stage, Status};
pub use media::Received;
pub use outbox::Counts;
pub use stories::StoredStory;
pub use uploads::{Files, NewBroadcast};

const READERS: u32 = 4;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("database: {0}")]
    Database(#[from] sqlx::Error),
    #[error("data folder: {0}")]
    Io(#[from] io::Error),
    #[error("another aircheck process is using this data folder")]
    InUse,
    #[error("the data was written by a newer version of aircheck; upgrade to open it")]
    FromNewerVersion,
    #[error("cannot bring the database up to date: {0}")]
    Migration(MigrateError),
    #[error("the job was cancelled, replaced or deleted")]
    Superseded,
    #[error("the broadcast has changed since this revision; read it again, and repeat the edit if it is still needed")]
    Conflict,
}

pub type Result<T> = std::result::Result<T, StoreError>;

/// Which part of a list is wanted.
#[derive(Clone, Copy)]
pub struct Page {
    pub limit: u32,
    pub offset: u32,
}

/// An instant as it is stored, in whole seconds, and as it is shown, in RFC 3339.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[schema(value_type = String, format = DateTime)]
pub struct Instant(pub Timestamp);

impl Instant {
    pub fn now() -> Self {
        Self(Timestamp::from_second(Timestamp::now().as_second()).unwrap_or_default())
    }
}

impl sqlx::Type<Sqlite> for Instant {
    fn type_info() -> SqliteTypeInfo {
        <i64 as sqlx::Type<Sqlite>>::type_info()
    }
}

impl sqlx::Decode<'_, Sqlite> for Instant {
    fn decode(value: SqliteValueRef<'_>) -> std::result::Result<Self, sqlx::error::BoxDynError> {
        Ok(Self(Timestamp::from_second(<i64 as sqlx::Decode<Sqlite>>::decode(value)?)?))
    }
}

pub struct Store {
    folder: PathBuf,
    /// One connection, so that writers queue here and never meet `SQLITE_BUSY`.
    writer: SqlitePool,
    readers: SqlitePool,
    /// Held while a media file and its row change together.
    media_lock: tokio::sync::Mutex<()>,
    _folder_lock: File,
}

impl Store {
    /// Creates or migrates the archive in `folder`, and clears up after a process that died.
    pub async fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder)?;
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        let options = SqliteConnectOptions::new().filename(folder.join("aircheck.db"));
        let durable = options
            .clone()
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full);
        let writer = SqlitePoolOptions::new().max_connections(1).connect_with(durable).await?;
        sqlx::migrate!().run(&writer).await.map_err(|error| match error {
            MigrateError::VersionMissing(_) => StoreError::FromNewerVersion,
            other => StoreError::Migration(other),
        })?;
        let readers = SqlitePoolOptions::new().max_connections(READERS).connect_with(options.read_only(true)).await?;
        let store =
            Self { folder: folder.to_owned(), writer, readers, media_lock: Default::default(), _folder_lock: lock };
        store.tidy_media().await?;
        Ok(store)
    }

    pub async fn archive_id(&self) -> Result<String> {
        Ok(sqlx::query_scalar("SELECT id FROM archive").fetch_one(&self.readers).await?)
    }

    /// The writer closes last, and so folds the log back into the database file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

#[cfg(test)]
pub mod tests;
