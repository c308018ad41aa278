//! Statistical models of feature vectors.

mod gaussian;
mod mixture;
pub mod viterbi;

pub use gaussian::Moments;
pub use mixture::Mixture;
