//! Whether a matrix product runs on one core or on all.

/// How many cores a product should use. rten-gemm decides that for itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Cores {
    One,
    All,
}
