//! Training: trains models, from files or from the archive, and decides whether a new one is to serve.

mod ablation;
mod acoustic;
mod archive;
pub mod corpus;
mod error;
mod evaluator;
mod growth;
pub mod language;
pub mod recipe;
pub mod stories;
mod task;
mod trainer;

pub use error::{LearningError, Result};
pub use trainer::ArchiveTrainer;
