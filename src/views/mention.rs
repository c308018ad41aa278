//! A mention as the API and the alerts show it.

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::{clip_url, frame_url};
use crate::search::{Mention, MentionCount};
use crate::types::{BroadcastId, Seconds, Span, StoryId};

/// A mention's clip has so much of what is said before it and after it.
const CLIP_CONTEXT: Seconds = Seconds(5.0);

pub fn clip_span(mention: Span) -> Span {
    Span { start: (mention.start - CLIP_CONTEXT).max(Seconds(0.0)), end: mention.end + CLIP_CONTEXT }
}

#[derive(Serialize, ToSchema)]
#[schema(as = Mention)]
pub struct MentionView {
    broadcast_id: BroadcastId,
    broadcast_title: String,
    /// Null outside the stories.
    story_id: Option<StoryId>,
    start: Seconds,
    end: Seconds,
    /// The clock time of `start`. Null if the broadcast has no date.
    #[schema(value_type = Option<String>, format = DateTime)]
    said_at: Option<Timestamp>,
    /// The words as the transcript has them. `before`, `text` and `after` in a row are its running text.
    text: String,
    before: String,
    after: String,
    speaker: Option<String>,
    channel: Option<String>,
    programme: Option<String>,
    /// Plays the mention with five seconds on each side. Null if its broadcast has only captions.
    clip_url: Option<String>,
    /// A still of the picture. Null unless the broadcast is a video.
    frame_url: Option<String>,
    /// Whether it is only a likely mishearing of the words.
    sound_alike: bool,
}

pub fn excerpt_of(mention: &Mention) -> StoryId {
    StoryId::of_excerpt(&mention.broadcast.id, clip_span(mention.span))
}

impl From<Mention> for MentionView {
    fn from(mention: Mention) -> Self {
        let broadcast = &mention.broadcast;
        Self {
            clip_url: broadcast.has_media.then(|| clip_url(&excerpt_of(&mention).0)),
            frame_url: broadcast.has_picture.then(|| frame_url(&broadcast.id, mention.span.start)),
            broadcast_id: broadcast.id.clone(),
            broadcast_title: broadcast.title.clone(),
            story_id: mention.story,
            start: mention.span.start,
            end: mention.span.end,
            said_at: broadcast.clock_time(mention.span.start),
            text: mention.text,
            before: mention.before,
            after: mention.after,
            speaker: mention.speaker,
            channel: broadcast.channel.clone(),
            programme: broadcast.programme.clone(),
            sound_alike: mention.is_sound_alike,
        }
    }
}

/// A mention with the fields of a search's hit too, so that a webhook's receiver can show both alike.
#[derive(Serialize)]
pub struct MentionHit {
    r#type: &'static str,
    id: StoryId,
    title: String,
    snippet: String,
    highlights: [[usize; 2]; 1],
    seek: Seconds,
    aired_at: Option<Timestamp>,
    #[serde(flatten)]
    mention: MentionView,
}

impl From<Mention> for MentionHit {
    fn from(mention: Mention) -> Self {
        let first = mention.before.chars().count();
        Self {
            r#type: "mention",
            id: excerpt_of(&mention),
            title: format!("{}: {}", mention.broadcast.title, mention.text),
            snippet: [&*mention.before, &mention.text, &mention.after].concat(),
            highlights: [[first, first + mention.text.chars().count()]],
            seek: mention.span.start,
            aired_at: mention.broadcast.aired_at,
            mention: mention.into(),
        }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = MentionCount)]
pub struct MentionCountView {
    value: String,
    count: usize,
}

impl From<MentionCount> for MentionCountView {
    fn from(MentionCount { value, count }: MentionCount) -> Self {
        Self { value, count }
    }
}
