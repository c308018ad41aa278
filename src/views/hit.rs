//! A hit as searches and alerts show it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use crate::search::{Difference, Hit, HitType, MatchStrength, Origin, PhoneticMatch};
use crate::types::{BroadcastId, Seconds};

pub fn clip_url(story: &str) -> String {
    format!("/v1/stories/{story}/clip")
}

pub fn frame_url(broadcast: &BroadcastId, time: Seconds) -> String {
    format!("/v1/broadcasts/{broadcast}/frame?t={:.1}", (time.0 - 0.05).max(0.0))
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
    /// The clock time of `seek`. Null if the broadcast has no date.
    #[schema(value_type = Option<String>, format = DateTime)]
    said_at: Option<Timestamp>,
    /// Who speaks at `seek`, if the voice has a name.
    speaker: Option<String>,
    /// Whether it is speech that belongs to no story, such as headlines or adverts. Its id resolves as a story's does.
    outside_story: bool,
    /// Whether the question has quotations, and the hit has them all verbatim.
    exact: bool,
    /// How its wording differs from a quotation that nobody said. Null for any other hit.
    nearest_wording: Option<Vec<WordingPiece>>,
    title: String,
    channel: Option<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    aired_at: Option<Timestamp>,
    /// The date in EDTF if it has no time of day, as in `1999-03` or `1999~`. `aired_at` is then its start.
    aired_date: Option<String>,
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
    /// A still of the picture at `seek`. Null unless the broadcast is a video.
    frame_url: Option<String>,
    /// An article's own address.
    url: Option<String>,
    /// What the score is made of. The names may change with the ranking.
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence: Option<BTreeMap<&'static str, f32>>,
}

impl SearchHit {
    pub fn new(hit: Hit, explain: bool) -> Self {
        let Hit { document, score, strength, probability, snippet, heard, features, moment, is_exact, nearest_wording } =
            hit;
        let piece = |(kind, text): (Difference, String)| WordingPiece { kind: kind.into(), text };
        let hit = Self {
            r#type: document.origin.hit_type(),
            id: document.id.clone(),
            broadcast_id: None,
            broadcast_title: None,
            start: None,
            end: None,
            seek: None,
            said_at: moment.as_ref().and_then(|moment| moment.said_at),
            speaker: moment.as_ref().and_then(|moment| moment.speaker.clone()),
            outside_story: document.is_outside(),
            exact: is_exact,
            nearest_wording: nearest_wording.map(|pieces| pieces.into_iter().map(piece).collect()),
            title: document.title,
            channel: document.channel,
            aired_at: document.date,
            aired_date: None,
            snippet: snippet.text,
            highlights: snippet.highlights,
            heard: heard.into_iter().map(Into::into).collect(),
            score,
            r#match: strength.into(),
            clip_url: None,
            frame_url: None,
            url: None,
            probability,
            evidence: explain.then_some(features),
        };
        match document.origin {
            Origin::Article { url } => Self { url, ..hit },
            Origin::Story { broadcast_id, broadcast_title, has_media, has_picture, aired_date, span, .. } => Self {
                aired_date,
                frame_url: has_picture
                    .then(|| frame_url(&broadcast_id, moment.as_ref().map_or(span.start, |at| at.seek))),
                clip_url: has_media.then(|| clip_url(&document.id)),
                broadcast_id: Some(broadcast_id),
                broadcast_title: Some(broadcast_title),
                start: Some(span.start),
                end: Some(span.end),
                seek: Some(moment.map_or(span.start, |moment| moment.seek)),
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

#[derive(Serialize, ToSchema)]
pub struct WordingPiece {
    kind: DifferenceView,
    text: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = Difference)]
pub enum DifferenceView {
    Same,
    /// Only the hit has these words.
    Said,
    /// Only the quotation has these words.
    Asked,
}

impl From<Difference> for DifferenceView {
    fn from(difference: Difference) -> Self {
        match difference {
            Difference::Same => Self::Same,
            Difference::Said => Self::Said,
            Difference::Asked => Self::Asked,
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
