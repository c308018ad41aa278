//! Why a source could not be read.

use std::time::Duration;

use super::plan::PlanError;
use crate::error::AppError;
use crate::outgoing::OutgoingError;
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error(transparent)]
    Outgoing(#[from] OutgoingError),
    #[error(transparent)]
    App(#[from] AppError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    SourcePlan(#[from] PlanError),
    #[error("{0}")]
    Unusable(String),
}

pub type Result<T> = std::result::Result<T, SourceError>;

impl SourceError {
    pub fn retry_after(&self) -> Option<Duration> {
        if let Self::Outgoing(cause) = self { cause.retry_after() } else { None }
    }
}
