//! Back-off n-gram models: look-up in `model`, estimation in `kneser_ney`, files in `arpa`.
//!
//! Probabilities are natural logarithms.

pub mod arpa;
mod kneser_ney;
mod model;

pub use kneser_ney::NgramCounts;
pub use model::{History, NgramModel, UNKNOWN, WordId};
