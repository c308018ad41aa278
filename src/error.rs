//! The errors of the work that the service does, and what each means for that work.

use crate::asr::RecogniseError;
use crate::audio::AudioError;
use crate::search::SearchError;
use crate::store::{StoreError, is_disk_full};

#[derive(Debug, thiserror::Error)]
pub enum AppError {
    #[error(transparent)]
    Audio(#[from] AudioError),
    #[error(transparent)]
    Captions(#[from] crate::captions::CaptionError),
    #[error(transparent)]
    Model(#[from] crate::neural::ModelError),
    #[error(transparent)]
    NoRecogniser(crate::neural::ModelError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("search index: {0}")]
    Index(#[from] SearchError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Unfit(#[from] crate::asr::UnfitRecogniser),
    #[error(transparent)]
    Edit(#[from] crate::edits::EditError),
    /// NATS, the workers or a model cannot be had for now.
    #[error("{0}")]
    NoWorker(String),
    #[error("on a worker: {0}")]
    OnWorker(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}: {1}")]
    WrongField(&'static str, &'static str),
    #[error("the data folder's disk is too full: {0} MB must stay free; free some space, or lower limits.min_free_mb")]
    NoRoom(u64),
    #[error("internal error: {0}")]
    Panic(String),
    #[error("stopped on request")]
    Stopped,
}

/// What an error means for the job or the task that it ended.
#[derive(Debug, PartialEq)]
pub enum Setback {
    /// The work was stopped or overtaken, and may start again at once.
    Interrupted,
    /// Something else is lacking, such as disk space. The work waits, and nothing is held against it.
    Blocked,
    /// The attempt failed, and another may succeed.
    Transient,
    /// The input itself is at fault.
    Permanent,
}

impl AppError {
    pub fn setback(&self) -> Setback {
        match self {
            // A job whose model no longer loads waits for it in the queue.
            Self::Stopped | Self::NoRecogniser(_) | Self::Store(StoreError::Superseded | StoreError::Conflict) => {
                Setback::Interrupted
            }
            Self::NoWorker(_) => Setback::Blocked,
            _ if self.is_disk_full() => Setback::Blocked,
            Self::Audio(AudioError::Io(_) | AudioError::TooSlow(_)) => Setback::Transient,
            Self::Audio(_) | Self::Unfit(_) | Self::Captions(_) => Setback::Permanent,
            _ => Setback::Transient,
        }
    }

    pub fn is_disk_full(&self) -> bool {
        match self {
            Self::Io(cause) | Self::Audio(AudioError::Io(cause)) => is_disk_full(cause),
            Self::Store(cause) => cause.is_disk_full(),
            _ => false,
        }
    }
}

impl From<RecogniseError> for AppError {
    fn from(error: RecogniseError) -> Self {
        match error {
            RecogniseError::Io(cause) => cause.into(),
            RecogniseError::Model(cause) => cause.into(),
            RecogniseError::Unfit(cause) => cause.into(),
            RecogniseError::Outage(cause) => Self::NoRecogniser(crate::neural::ModelError::OnServer(cause)),
        }
    }
}

pub type Result<T> = std::result::Result<T, AppError>;
