//! Hybrid retrieval: a tantivy index with embeddings, query expansion, ranking and reranking. See docs/search.md.
//!
//! The index is derived from the store, and can be thrown away at any time.

mod baseline;
mod columns;
mod document;
mod encoders;
mod engine;
mod entries;
mod error;
mod expansion;
mod features;
mod filters;
mod geography;
mod index;
mod interpretation;
mod learnt_expansion;
mod literal;
mod matches;
mod mentions;
mod nearest_wording;
mod options;
mod outside_stories;
mod passages;
mod phonetic_keys;
mod phonetic_matching;
mod plan;
mod positions;
mod presentation;
mod query_terms;
mod question;
mod quotations;
mod ranking;
mod related;
mod request;
mod reranking;
mod results;
mod schema;
mod sections;
mod semantic_expansion;
mod snapshot;
mod snippet;
mod spelling;
mod suggest;
mod threads;
mod transcript;
mod transcript_entries;
mod vocabulary;
mod weights;

pub use crate::types::HitType;
pub use document::{LowConfidenceWords, Origin, SearchDocument};
pub use encoders::Encoders;
pub use engine::SearchEngine;
pub use error::SearchError;
pub use index::{SearchIndex, Update};
pub use mentions::{Mention, MentionCount, MentionQuery, MentionResults};
pub use options::SearchOptions;
pub use passages::embed_passages;
pub use question::{PartKind, QuestionPart};
pub use request::{Question, Sort};
pub use results::{Difference, FacetCount, Facets, Hit, Interpretation, MatchStrength, SearchResults};
pub use snippet::PhoneticMatch;
pub use transcript::{BroadcastFacts, IndexedTranscript};

#[cfg(test)]
mod tests;
