//! All SQL and all media files. SQLite is the truth; everything else can be derived from it and the media.

mod articles;
mod backup;
mod broadcasts;
mod changes;
mod check;
mod edits;
mod jobs;
mod keys;
mod media;
mod opening;
mod outbox;
mod results;
mod sessions;
mod stories;
mod uploads;
mod vectors;
mod waveforms;

use std::fs::File;
use std::io;
use std::path::PathBuf;

use jiff::Timestamp;
use serde::Serialize;
use sqlx::migrate::MigrateError;
use sqlx::sqlite::{SqliteTypeInfo, SqliteValueRef};
use sqlx::{Sqlite, SqlitePool};
use utoipa::ToSchema;

pub use articles::{Article, TextVersion};
pub use backup::Copied;
pub use broadcasts::{Broadcast, BroadcastChanges, BroadcastFilter};
pub use check::Searchable;
pub use jobs::{Job, JobId, Stage, Status};
pub use keys::{Key, Role};
pub use media::Received;
pub use outbox::Counts;
pub use stories::StoredStory;
pub use uploads::{Files, NewBroadcast};

const SQLITE_FULL: &str = "13";

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("database: {0}")]
    Database(#[from] sqlx::Error),
    #[error("data folder: {0}")]
    Io(#[from] io::Error),
    #[error("another aircheck process is using this data folder")]
    InUse,
    #[error("there is no archive in this folder; give --data-dir")]
    NoArchive,
    #[error("{0}")]
    WrongFolder(&'static str),
    #[error("the data was written by a newer version of aircheck; upgrade to open it")]
    FromNewerVersion,
    #[error("cannot bring the database up to date: {0}")]
    Migration(MigrateError),
    #[error("the job was cancelled, replaced or deleted")]
    Superseded,
    #[error("the broadcast has changed since this revision; read it again, and repeat the edit if it is still needed")]
    Conflict,
}

impl StoreError {
    pub fn is_disk_full(&self) -> bool {
        match self {
            Self::Io(error) => is_disk_full(error),
            Self::Database(sqlx::Error::Database(error)) => error.code().is_some_and(|code| code == SQLITE_FULL),
            _ => false,
        }
    }
}

pub fn is_disk_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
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
    /// A visitor has none.
    _folder_lock: Option<File>,
}

impl Store {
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
