//! Why a model could not be trained.

use crate::acoustic::dictionary::DictionaryError;
use crate::acoustic::training::TrainingError;
use crate::error::AppError;
use crate::store::StoreError;
use crate::stories::adaptation::LEAST_EPISODES;

#[derive(Debug, thiserror::Error)]
pub enum LearningError {
    #[error("only {seconds:.0} s of transcribed speech can be used, and at least {least:.0} s are needed{skipped}")]
    TooLittle { seconds: f64, least: f64, skipped: String },
    #[error(
        "a story model needs at least {LEAST_EPISODES} episodes with corrected boundaries or with chapters, and there are {0}"
    )]
    TooFewEpisodes(usize),
    #[error("the file in stories.weights has no boundary scorer to adapt; make it again with `aircheck learn stories`")]
    NoBoundaryScorer,
    #[error("the dictionary: {0}")]
    Dictionary(#[from] DictionaryError),
    #[error(transparent)]
    Language(#[from] crate::learners::findings::Unlearnable),
    #[error(transparent)]
    Training(#[from] TrainingError),
    #[error(transparent)]
    App(#[from] AppError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

pub type Result<T> = std::result::Result<T, LearningError>;
