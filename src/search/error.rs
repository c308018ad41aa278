//! What can go wrong in indexing and searching.

use std::io::ErrorKind;

use tantivy::TantivyError;
use tantivy::directory::error::{OpenDirectoryError, OpenReadError};

use crate::neural::ModelError;

#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    #[error(transparent)]
    Index(#[from] TantivyError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Stored(#[from] serde_json::Error),
    #[error(transparent)]
    Transcript(#[from] postcard::Error),
    #[error(transparent)]
    Model(#[from] ModelError),
}

impl SearchError {
    /// Whether the index's files are at fault. A lack of handles, memory or rights says nothing about them.
    pub fn shows_damage(&self) -> bool {
        let cause = match self {
            Self::Model(_) | Self::Index(TantivyError::LockFailure(..) | TantivyError::SystemError(_)) => return false,
            Self::Io(cause) => cause,
            Self::Index(
                TantivyError::IoError(io_error)
                | TantivyError::OpenReadError(OpenReadError::IoError { io_error, .. })
                | TantivyError::OpenDirectoryError(OpenDirectoryError::IoError { io_error, .. }),
            ) => io_error,
            _ => return true,
        };
        cause.raw_os_error().is_none()
            || matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::IsADirectory)
    }
}

pub type Result<T> = std::result::Result<T, SearchError>;
