//! The routes for a broadcast's results: segments, transcript and stories.

use std::collections::HashMap;

use axum::Json;
use axum::extract::Path;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::clips::TimeRange;
use super::error::{Problem, Result};
use super::extract::Query;
use super::{Service, State};
use crate::captions::{Transcript, TranscriptFormat};
use crate::store::{Broadcast, ChapterSource, StoredStory, Voice};
use crate::types::{BroadcastId, Chapter, Seconds, Segment, Span, StoryId};
use crate::views::{clip_url, frame_url};

#[derive(Serialize, ToSchema)]
pub struct Segments {
    segments: Vec<Segment>,
}

#[derive(Serialize, ToSchema)]
pub struct Chapters {
    chapters: Vec<Chapter>,
    /// Null if there are none.
    source: Option<ChapterSource>,
}

#[derive(Serialize, ToSchema)]
pub struct Stories {
    stories: Vec<LinkedStory>,
    /// The broadcast's revision, which the next correction needs.
    revision: u32,
}

#[derive(Serialize, ToSchema)]
pub struct LinkedStory {
    #[serde(flatten)]
    story: StoredStory,
    /// The address of the story's audio. It is null if the broadcast has only captions.
    clip_url: Option<String>,
    /// A still of the story. It is null unless the broadcast is a video.
    frame_url: Option<String>,
    /// Whether it is on air, and too little has followed to tell where it ends.
    provisional: bool,
    /// This address lists the stories of other days, and the articles, on the same subject.
    related_url: String,
    /// This address lists the stories on the same event, from all channels.
    thread_url: String,
}

impl LinkedStory {
    fn new(story: StoredStory, broadcast: &Broadcast) -> Self {
        let clip_url = broadcast.media_hash.as_ref().map(|_| clip_url(&story.id.0));
        let [related_url, thread_url] = ["related", "thread"].map(|list| format!("/v1/stories/{}/{list}", story.id));
        Self {
            frame_url: broadcast.has_picture().then(|| frame_url(&broadcast.id, story.story.span.middle())),
            provisional: broadcast.is_provisional(story.story.span.end),
            clip_url,
            related_url,
            thread_url,
            story,
        }
    }
}

impl Service {
    /// `with_names`, the segments have the speakers' names in place of their labels. A proposed name ends with "?".
    pub(super) async fn transcript(&self, id: &BroadcastId, with_names: bool) -> Result<Transcript> {
        let store = &self.app.store;
        let mut transcript = Transcript { words: store.words(id).await?, segments: store.segments(id).await? };
        if with_names {
            let name = |voice: Voice| {
                let is_proposed = voice.speaker_id.is_some() && !voice.confirmed;
                Some((voice.label, voice.name? + if is_proposed { "?" } else { "" }))
            };
            let names = HashMap::<_, _>::from_iter(store.voices(id).await?.into_iter().filter_map(name));
            for label in transcript.segments.iter_mut().filter_map(|segment| segment.speaker.as_mut()) {
                *label = names.get(label).unwrap_or(label).clone();
            }
        }
        Ok(transcript)
    }

    pub(super) async fn stories(&self, id: &BroadcastId) -> Result<Json<Stories>> {
        let broadcast = self.broadcast(id).await?;
        let stories = self.app.store.stories(id).await?;
        let stories = stories.into_iter().map(|story| LinkedStory::new(story, &broadcast)).collect();
        Ok(Json(Stories { stories, revision: broadcast.revision }))
    }

    pub(super) async fn story(&self, id: &StoryId) -> Result<StoredStory> {
        self.app.store.story(id).await?.ok_or_else(|| Problem::no_such("story", id))
    }

    /// Falls back on the story's successor, so that a link keeps working after the stories were cut anew.
    pub(super) async fn story_or_successor(&self, id: &StoryId) -> Result<StoredStory> {
        let store = &self.app.store;
        let found = match store.story(id).await? {
            None if id.excerpt().is_some() => store.excerpt(id).await?,
            None => store.successor(id).await?,
            story => story,
        };
        found.ok_or_else(|| Problem::no_such("story", id))
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FormatChoice {
    #[param(inline)]
    format: Option<TranscriptFormat>,
}

/// Get the segments: kinds of sound and voices, in order and without gaps
#[utoipa::path(get, path = "/v1/broadcasts/{id}/segments", tag = "results", params(("id" = String, Path)),
    responses((status = 200, description = "None until the stage `segment` is done", body = Segments)))]
pub async fn get_segments(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Segments>> {
    service.broadcast(&id).await?;
    Ok(Json(Segments { segments: service.app.store.segments(&id).await? }))
}

/// Get the publisher's chapters or story marks, by which the stories were cut
#[utoipa::path(get, path = "/v1/broadcasts/{id}/chapters", tag = "results", params(("id" = String, Path)),
    responses((status = 200, description = "In order", body = Chapters)))]
pub async fn get_chapters(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Chapters>> {
    service.broadcast(&id).await?;
    let (chapters, source) = service.app.store.chapters(&id).await?;
    Ok(Json(Chapters { chapters, source }))
}

/// Get the transcript, or the words between two times
#[utoipa::path(get, path = "/v1/broadcasts/{id}/transcript", tag = "results", params(("id" = String, Path), FormatChoice, TimeRange),
    responses((status = 200, description = "The words so far",
        content((Transcript = "application/json"), (String = "text/plain"), (String = "text/vtt"), (String = "application/ttml+xml"), (String = "application/x-subrip")))))]
pub async fn get_transcript(
    service: State,
    Path(id): Path<BroadcastId>,
    Query(choice): Query<FormatChoice>,
    Query(range): Query<TimeRange>,
) -> Result<Response> {
    service.broadcast(&id).await?;
    let format = choice.format.unwrap_or_default();
    let with_names = matches!(format, TranscriptFormat::Ttml | TranscriptFormat::Paragraphs);
    let mut transcript = service.transcript(&id, with_names).await?;
    if range.start.or(range.end).is_some() {
        transcript = transcript.excerpt(range.span(Span { start: Seconds(0.0), end: Seconds(9e6) })?, Seconds(0.0));
    }
    let text =
        tokio::task::spawn_blocking(move || transcript.render(format, &id.0)).await.map_err(Problem::internal)?;
    Ok(([(CONTENT_TYPE, format.media_type())], text).into_response())
}

/// List a broadcast's stories
#[utoipa::path(get, path = "/v1/broadcasts/{id}/stories", tag = "results", params(("id" = String, Path)),
    responses((status = 200, description = "In order", body = Stories)))]
pub async fn list_stories(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Stories>> {
    service.stories(&id).await
}

/// Get a story
///
/// The id of one that was merged or cut anew gives the story that has its place now. The id of a hit outside the stories
/// gives that stretch of speech.
#[utoipa::path(get, path = "/v1/stories/{id}", tag = "results", params(("id" = String, Path)), responses((status = 200, description = "The story", body = LinkedStory)))]
pub async fn get_story(service: State, Path(id): Path<StoryId>) -> Result<Json<LinkedStory>> {
    let story = service.story_or_successor(&id).await?;
    let broadcast = service.broadcast(&story.broadcast_id).await?;
    Ok(Json(LinkedStory::new(story, &broadcast)))
}
