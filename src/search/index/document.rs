//! The unit of retrieval as the index stores it: a story, a stretch of speech outside the stories, or an article.

use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::neural::Embedding;
use crate::text::terms::words;
use crate::types::{BroadcastId, HitType, Language, Span};

/// A story or article with all that a hit shows, so that a search never waits for SQLite.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SearchDocument {
    pub id: String,
    pub title: String,
    pub text: String,
    pub language: Language,
    /// A broadcast's channel, or an article's source.
    pub channel: Option<String>,
    #[serde(skip)]
    pub programme: Option<String>,
    /// When it was aired or published.
    pub date: Option<Timestamp>,
    /// When it was added, which stands in for a missing date in filters and sorting.
    pub added: Timestamp,
    pub origin: Origin,
    /// One embedding a passage, or none while they are not computed. The index keeps them in a column of their own.
    #[serde(skip)]
    pub vectors: Vec<Embedding>,
    /// The names of those who speak in it.
    #[serde(skip)]
    pub speakers: Vec<String>,
    #[serde(skip)]
    pub low_confidence: LowConfidenceWords,
}

impl SearchDocument {
    pub fn is_outside(&self) -> bool {
        matches!(self.origin, Origin::Story { is_outside: true, .. })
    }

    /// The title if it is searched. One that is made of the story's own words should not count twice.
    pub fn heading(&self) -> &str {
        if matches!(self.origin, Origin::Story { has_own_title: false, .. }) { "" } else { &self.title }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Origin {
    Story {
        broadcast_id: BroadcastId,
        broadcast_title: String,
        has_media: bool,
        has_picture: bool,
        /// The broadcast's date in EDTF, if it has no time of day.
        aired_date: Option<String>,
        has_own_title: bool,
        /// Whether it is speech that belongs to no story.
        is_outside: bool,
        span: Span,
        /// Its literal tokens in the broadcast's transcript.
        tokens: Range<u32>,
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

/// The recogniser's word confidences and alternatives for a story. Positions count the transcript's words.
#[derive(Clone, Debug, Default)]
pub struct LowConfidenceWords {
    /// The byte of the text at which each word starts.
    pub starts: Vec<usize>,
    pub confidences: Vec<Option<f32>>,
    /// Each alternative word with its position and its confidence.
    pub alternatives: Vec<(usize, String, f32)>,
}

/// The position of the text's first word. A gap keeps a phrase from running on from the heading.
pub fn text_start(document: &SearchDocument) -> u32 {
    match words(document.heading()).len() as u32 {
        0 => 0,
        count => count + 3,
    }
}
