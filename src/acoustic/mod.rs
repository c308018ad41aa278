//! Acoustic modelling: Gaussians, HMMs and Viterbi, and the training and adaptation of GMM-HMMs.

pub mod adaptation;
pub mod alignment;
pub mod cepstra;
pub mod dictionary;
mod gaussian;
mod lda;
mod mixture;
mod mllr;
pub mod model;
pub mod speaker;
pub mod splitting;
pub mod states;
pub mod training;
pub mod tree;
pub mod viterbi;
pub mod vtln;

pub use gaussian::Moments;
pub use mixture::GaussianMixture;

/// `[values, frames]`: each column is one frame, and lies in memory as one slice.
pub type Frames = nalgebra::DMatrix<f32>;

pub fn each_frame(frames: &Frames) -> std::slice::ChunksExact<'_, f32> {
    frames.as_slice().chunks_exact(frames.nrows().max(1))
}

fn gathered<'a>(width: usize, frames: impl IntoIterator<Item = &'a [f32]>) -> Frames {
    let mut values = Vec::new();
    frames.into_iter().for_each(|frame| values.extend_from_slice(frame));
    Frames::from_vec(width, values.len() / width, values)
}
