//! All SQL and all media files. SQLite is the truth; everything else can be derived from it and the media.

mod alert_hits;
mod alerts;
mod articles;
mod audit;
mod backup;
mod broadcasts;
mod changes;
mod channels;
mod chapters;
mod check;
mod counts;
mod edits;
mod fields;
mod history;
mod idle;
mod jobs;
mod keys;
mod listing;
mod live;
mod mails;
mod media;
mod models;
mod opening;
mod programmes;
mod recognition;
mod records;
mod reserve;
mod results;
mod retention;
mod rounds;
mod sessions;
mod shares;
mod signals;
mod sources;
mod speakers;
mod stories;
mod story_models;
mod tasks;
mod training_data;
mod uploads;
mod vectors;
mod vocabulary;
mod waveforms;

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use jiff::Timestamp;
use serde::Serialize;
use sqlx::migrate::MigrateError;
use sqlx::sqlite::{SqliteTypeInfo, SqliteValueRef};
use sqlx::{Sqlite, SqlitePool};
use utoipa::ToSchema;

pub use alert_hits::{AlertHit, Attempt, Reported};
pub use alerts::{Alert, AlertMode, DigestPeriod, Mailing};
pub use articles::{Article, TextVersion};
pub use audit::{Actor, AuditEntry};
pub use backup::Copied;
pub use broadcasts::Broadcast;
pub use chapters::ChapterSource;
pub use check::Searchable;
pub use counts::Counts;
pub use edits::AppliedEdit;
pub use fields::{BroadcastChanges, CatalogueFields, FieldChanges};
pub use history::{EditKind, HistoryEntry, NewEntry};
pub use idle::{PassComparison, ReprocessingReasons};
pub use jobs::{Job, JobId, Lane, Stage, Status};
pub use keys::{Key, Role};
pub use listing::{Airtime, BroadcastFilter, ListOrder, ValueCount};
pub use live::{Continuation, StreamPosition, growing_media};
pub use mails::Mail;
pub use media::{Incoming, Received};
pub use models::{Figure, Model, NewModel, Report, TrainingStatus, TrainingStep};
pub use programmes::{ProgrammeSummary, Trimming};
pub use records::BroadcastRecord;
pub use rounds::Round;
pub use shares::Share;
pub use signals::Signal;
pub use sources::{ItemState, Source, SourceKind, Taken};
pub use speakers::{Speaker, Voice};
pub use stories::{StoredStory, StorySet};
pub use story_models::{LabelledBroadcast, ModelScope};
pub use tasks::{Priority, Retry, Task, TaskKind, TaskSelection};
pub use uploads::{Accepted, Files, NewBroadcast};
pub use vocabulary::VocabularyEntry;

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
    #[error("the recording's file {0} is missing from the data folder; upload it again, or copy it from a backup")]
    MediaMissing(String),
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
    #[error("there is another with this name already")]
    NameTaken,
}

impl StoreError {
    fn of_renaming(error: sqlx::Error) -> Self {
        let is_taken = error.as_database_error().is_some_and(|cause| cause.is_unique_violation());
        if is_taken { Self::NameTaken } else { error.into() }
    }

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

impl Page {
    /// Gives this page of a short list, and the list's whole length.
    pub fn of<T>(self, all: Vec<T>) -> (Vec<T>, i64) {
        let total = all.len() as i64;
        (all.into_iter().skip(self.offset as usize).take(self.limit as usize).collect(), total)
    }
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
    /// There is only one connection, so that writers queue here and never meet `SQLITE_BUSY`.
    writer: SqlitePool,
    readers: SqlitePool,
    pub signals: Arc<signals::Signals>,
    /// This lock is held while a media file and its row change together.
    media_lock: tokio::sync::Mutex<()>,
    /// Only the folder's owner holds this lock. A process that visits a running service's folder has none.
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
