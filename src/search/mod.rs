//! The tantivy index, and ranking. The index is derived from the store, and can be thrown away at any time.

mod index;
mod query;
mod snippet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::types::{BroadcastId, Language, Seconds, Span};
pub use index::{SearchIndex, Update};
pub use query::{Hit, Interpretation, Match, Question, Sort};
pub use tantivy::TantivyError as SearchError;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum HitType {
    Story,
    Article,
}

/// A story or article with all that a hit shows, so that a search never waits for SQLite.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Document {
    pub id: String,
    pub title: String,
    pub text: String,
    pub language: Language,
    /// Or an article's source.
    pub channel: Option<String>,
    /// When it was aired or published.
    pub date: Option<Timestamp>,
    /// Stands in for a missing date in filters and sorting.
    pub added: Timestamp,
    pub origin: Origin,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Origin {
    Story {
        broadcast_id: BroadcastId,
        broadcast_title: String,
        span: Span,
        /// One for each word of the text.
        word_starts: Vec<Seconds>,
    },
    Article {
        url: Option<String>,
    },
}

impl Origin {
    pub fn hit_type(&self) -> HitType {
        match self {
            Self::Story { .. } => HitType::Story,
            Self::Article { .. } => HitType::Article,
        }
    }
}

#[cfg(test)]
mod tests;
