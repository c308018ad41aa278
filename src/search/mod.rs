//! Hybrid retrieval: a tantivy index with embeddings, query expansion, ranking and reranking. See docs/search.md.
//!
//! The index is derived from the store, and can be thrown away at any time.

mod encoders;
mod engine;
mod error;
mod index;
mod literal;
mod mentions;
mod options;
mod plan;
mod presentation;
mod question;
mod ranking;
mod related;
mod request;
mod results;
mod retrieval;
mod suggest;
mod threads;

pub use crate::types::HitType;
pub use encoders::Encoders;
pub use engine::SearchEngine;
pub use error::SearchError;
pub use index::document::{LowConfidenceWords, Origin, SearchDocument};
pub use index::passages::embed_passages;
pub use index::transcript::{BroadcastFacts, IndexedTranscript};
pub use index::{SearchIndex, Update};
pub use mentions::{Mention, MentionCount, MentionQuery, MentionResults};
pub use options::SearchOptions;
pub use presentation::snippet::PhoneticMatch;
pub use question::{PartKind, QuestionPart};
pub use ranking::learn;
pub use request::{Question, Sort};
pub use results::{Difference, FacetCount, Facets, Hit, Interpretation, MatchStrength, SearchResults};

#[cfg(test)]
mod tests;
