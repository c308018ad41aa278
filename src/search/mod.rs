//! Hybrid retrieval: a tantivy index with embeddings, query expansion, ranking and reranking. See docs/search.md.
//!
//! The index is derived from the store, and can be thrown away at any time.

mod baseline;
mod document;
mod encoders;
mod engine;
mod error;
mod expansion;
mod features;
mod filters;
mod geography;
mod index;
mod interpretation;
mod learnt_expansion;
mod matches;
mod options;
mod passages;
mod phonetic_keys;
mod phonetic_matching;
mod plan;
mod query_terms;
mod question;
mod ranking;
mod related;
mod request;
mod reranking;
mod results;
mod schema;
mod semantic_expansion;
mod snapshot;
mod snippet;
mod spelling;
mod suggest;
mod vocabulary;
mod weights;

pub use crate::types::HitType;
pub use document::{LowConfidenceWords, Origin, SearchDocument};
pub use encoders::Encoders;
pub use engine::SearchEngine;
pub use error::SearchError;
pub use index::{SearchIndex, Update};
pub use options::SearchOptions;
pub use passages::embed_passages;
pub use question::{PartKind, QuestionPart};
pub use request::{Question, Sort};
pub use results::{FacetCount, Facets, Hit, Interpretation, MatchStrength, SearchResults};
pub use snippet::PhoneticMatch;

#[cfg(test)]
mod tests;
