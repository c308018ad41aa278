//! The tantivy index, and the way from a question to ranked hits, which docs/search.md explains.
//!
//! The index is derived from the store, and can be thrown away at any time.

mod answer;
mod baseline;
mod engine;
mod evidence;
mod index;
mod interpretation;
mod kinship;
mod learnt;
mod matches;
mod models;
mod needs;
mod options;
mod passages;
mod places;
mod question;
mod ranking;
mod related;
mod scope;
mod second_look;
mod shown;
mod snippet;
mod sound_alike;
mod sound_keys;
mod suggest;
mod unknown_words;
mod view;
mod vocabulary;
mod weights;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::neural::{ModelError, Vector};
pub use crate::types::HitType;
use crate::types::{BroadcastId, Language, Seconds, Span};
pub use answer::{Facets, Hit, Interpretation, Match};
pub use engine::{Question, SearchEngine, Sort};
pub use index::{SearchIndex, Update};
pub use models::Encoders;
pub use options::SearchOptions;
pub use passages::embed_passages;
pub use shown::{SearchHit, clip_url};
pub use sound_alike::LowConfidenceWords;

#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    #[error(transparent)]
    Index(#[from] tantivy::TantivyError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Stored(#[from] serde_json::Error),
    #[error(transparent)]
    Model(#[from] ModelError),
}

type Result<T> = std::result::Result<T, SearchError>;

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
    /// One for each passage, or none while they are not computed. The index keeps them in a column of their own.
    #[serde(skip)]
    pub vectors: Vec<Vector>,
    /// The names of those who speak in it.
    #[serde(skip)]
    pub speakers: Vec<String>,
    #[serde(skip)]
    pub low_confidence: LowConfidenceWords,
}

impl Document {
    /// The title if it is searched. One that is made of the story's own words should not count twice.
    fn heading(&self) -> &str {
        if matches!(self.origin, Origin::Story { has_own_title: false, .. }) { "" } else { &self.title }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Origin {
    Story {
        broadcast_id: BroadcastId,
        broadcast_title: String,
        has_media: bool,
        #[serde(default)]
        has_own_title: bool,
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
