//! Trains models, from files or from the archive, and decides whether a new one is to serve.

mod acoustic;
mod archive;
pub mod corpus;
mod examiner;
mod growth;
mod ladder;
pub mod language;
pub mod recipe;
mod service;

use crate::acoustic::dictionary::DictionaryError;
use crate::acoustic::training::TrainingError;
use crate::pipeline::PipelineError;
use crate::store::StoreError;
pub use service::train_when_idle;

#[derive(Debug, thiserror::Error)]
pub enum LearningError {
    #[error("only {seconds:.0} s of transcribed speech can be used, and at least {least:.0} s are needed{skipped}")]
    TooLittle { seconds: f64, least: f64, skipped: String },
    #[error("the dictionary: {0}")]
    Dictionary(#[from] DictionaryError),
    #[error(transparent)]
    Language(#[from] crate::learners::findings::Unlearnable),
    #[error(transparent)]
    Training(#[from] TrainingError),
    #[error(transparent)]
    Pipeline(#[from] PipelineError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

pub type Result<T> = std::result::Result<T, LearningError>;
