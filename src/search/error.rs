//! What can go wrong in indexing and searching.

use crate::neural::ModelError;

#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    #[error(transparent)]
    Index(#[from] tantivy::TantivyError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Stored(#[from] serde_json::Error),
    #[error(transparent)]
    Transcript(#[from] postcard::Error),
    #[error(transparent)]
    Model(#[from] ModelError),
}

pub type Result<T> = std::result::Result<T, SearchError>;
