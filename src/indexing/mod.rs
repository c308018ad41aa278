//! Keeps the search index and the embeddings in step with the store, and runs searches against them.

pub mod check;
mod documents;
mod embedding;
mod indexer;
mod searcher;
mod sections;

pub use embedding::EmbeddingTask;
pub use indexer::Indexer;
pub use searcher::Searcher;
