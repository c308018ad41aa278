//! A request for mentions, and its results.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::search::BroadcastFacts;
use crate::types::{Span, StoryId};

#[derive(Clone, Debug)]
pub struct MentionQuery {
    pub text: String,
    pub heeds_case: bool,
    /// Whether likely mishearings are listed too.
    pub with_sound_alikes: bool,
    /// The first and the last second at which a mention may be said.
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channel: Option<String>,
    pub programme: Option<String>,
    /// Only these broadcasts are searched.
    pub owners: Option<Vec<String>>,
    /// The zone whose days are counted.
    pub zone: TimeZone,
    pub oldest_first: bool,
    pub limit: usize,
    pub offset: usize,
}

impl MentionQuery {
    /// Asks for every mention of `text`, the newest first.
    pub fn all(text: &str) -> Self {
        Self {
            text: text.into(),
            heeds_case: false,
            with_sound_alikes: false,
            from: None,
            to: None,
            channel: None,
            programme: None,
            owners: None,
            zone: TimeZone::UTC,
            oldest_first: false,
            limit: usize::MAX,
            offset: 0,
        }
    }
}

#[derive(Debug)]
pub struct Mention {
    pub broadcast: Arc<BroadcastFacts>,
    pub story: Option<StoryId>,
    pub span: Span,
    /// The three texts in a row are the running transcript.
    pub before: String,
    pub text: String,
    pub after: String,
    pub speaker: Option<String>,
    pub is_sound_alike: bool,
}

#[derive(Debug, PartialEq)]
pub struct MentionCount {
    pub value: String,
    pub count: usize,
}

/// The counts cover all pages, and leave out the sound-alikes.
#[derive(Debug, Default)]
pub struct MentionResults {
    pub mentions: Vec<Mention>,
    pub total: usize,
    pub sound_alikes: usize,
    /// The channel with the most mentions comes first.
    pub channels: Vec<MentionCount>,
    pub days: Vec<MentionCount>,
}
