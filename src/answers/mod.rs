//! Question answering with sources, and the titles and summaries that a language model writes.

mod answerer;
mod descriptions;
mod extraction;
mod passages;

pub use answerer::{Answerer, SourcedAnswer};
pub use descriptions::DescribeTask;
