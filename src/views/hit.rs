//! A hit as searches and alerts show it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use crate::search::{Hit, HitType, MatchStrength, Origin, PhoneticMatch};
use crate::types::{BroadcastId, Seconds};

pub fn clip_url(story: &str) -> String {
    format!("/v1/stories/{story}/clip")
}

/// The times, `clip_url` and the broadcast are null for an article.
#[derive(Serialize, ToSchema)]
pub struct SearchHit {
    r#type: HitType,
    id: String,
    broadcast_id: Option<BroadcastId>,
    broadcast_title: Option<String>,
    start: Option<Seconds>,
    end: Option<Seconds>,
    /// Where the best match is spoken.
    seek: Option<Seconds>,
    title: String,
    channel: Option<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    aired_at: Option<Timestamp>,
    /// Plain text.
    snippet: String,
    /// Start and end of each match in the snippet, in Unicode code points.
    highlights: Vec<[usize; 2]>,
    /// The words of the question that it has only by their sound.
    heard: Vec<PhoneticMatchView>,
    score: f32,
    r#match: MatchView,
    /// The estimated probability that the hit is about the question. Null where no fitted ranking was used.
    probability: Option<f32>,
    /// Plays the story. Null if its broadcast has only captions.
    clip_url: Option<String>,
    /// An article's own address.
    url: Option<String>,
    /// What the score is made of. The names may change with the ranking.
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence: Option<BTreeMap<&'static str, f32>>,
}

impl SearchHit {
    pub fn new(Hit { document, score, strength, probability, snippet, heard, features }: Hit, explain: bool) -> Self {
        let hit = Self {
            r#type: document.origin.hit_type(),
            id: document.id.clone(),
            broadcast_id: None,
            broadcast_title: None,
            start: None,
            end: None,
            seek: None,
            title: document.title,
            channel: document.channel,
            aired_at: document.date,
            snippet: snippet.text,
            highlights: snippet.highlights,
            heard: heard.into_iter().map(Into::into).collect(),
            score,
            r#match: strength.into(),
            clip_url: None,
            url: None,
            probability,
            evidence: explain.then_some(features),
        };
        match document.origin {
            Origin::Article { url } => Self { url, ..hit },
            Origin::Story { broadcast_id, broadcast_title, has_media, span, word_starts, .. } => Self {
                clip_url: has_media.then(|| clip_url(&document.id)),
                broadcast_id: Some(broadcast_id),
                broadcast_title: Some(broadcast_title),
                start: Some(span.start),
                end: Some(span.end),
                seek: Some(word_starts.get(snippet.word).copied().unwrap_or(span.start)),
                ..hit
            },
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = Match)]
pub enum MatchView {
    /// It is about what was asked.
    Strong,
    /// It only touches it.
    Weak,
}

impl From<MatchStrength> for MatchView {
    fn from(strength: MatchStrength) -> Self {
        match strength {
            MatchStrength::Strong => Self::Strong,
            MatchStrength::Weak => Self::Weak,
        }
    }
}

/// A word of the question that a hit has only by its sound.
#[derive(Serialize, ToSchema)]
#[schema(as = Heard)]
pub struct PhoneticMatchView {
    asked: String,
    /// What the transcript has there.
    heard: String,
}

impl From<PhoneticMatch> for PhoneticMatchView {
    fn from(found: PhoneticMatch) -> Self {
        Self { asked: found.asked, heard: found.heard }
    }
}
