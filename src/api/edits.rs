//! The routes for corrections. Each names the revision that it was made on, so that none silently undoes another.

use axum::Json;
use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Query, field_text, given, line};
use super::results::Stories;
use super::{Service, State};
use crate::edits::{Correction, CutEdit, Edit};
use crate::types::{BroadcastId, Seconds, Span, StoryId};

const MOST_CORRECTIONS: usize = 1000;
/// Captions may run past the recording, but not by this much.
const LATEST: Seconds = Seconds(1e7);

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TranscriptPatch {
    /// The broadcast's revision, as it was read before its words.
    revision: u32,
    corrections: Vec<NewCorrection>,
}

/// What is really said in a stretch of the recording.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Correction)]
pub struct NewCorrection {
    /// That of the first word to replace.
    start: Seconds,
    /// That of the last.
    end: Seconds,
    /// Any number of words. None deletes them.
    text: String,
}

/// Fields that are left out stay as they are. Times snap to words.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct StoryPatch {
    revision: u32,
    /// Null or blank goes back to a title from the story's words.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    title: Option<Option<String>>,
    start: Option<Seconds>,
    end: Option<Seconds>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewStory {
    revision: u32,
    start: Seconds,
    end: Seconds,
    title: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct StorySplit {
    revision: u32,
    /// Where the second story starts.
    at: Seconds,
}

#[derive(Deserialize, ToSchema, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Revision {
    pub revision: u32,
}

/// The header under which a client may repeat an edit whose answer it did not get.
#[derive(IntoParams)]
#[into_params(parameter_in = Header, names("Idempotency-Key"))]
pub struct IdempotencyKey(
    /// A random text. An edit that was saved under it is not made again, and the answer is 200.
    Option<String>,
);

impl<S: Sync> FromRequestParts<S> for IdempotencyKey {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let given = parts.headers.get("idempotency-key").map(|key| field_text(key.as_bytes()));
        line("Idempotency-Key", given).map(Self)
    }
}

enum Target {
    Broadcast(BroadcastId),
    Story(StoryId),
}

impl Service {
    async fn edit(&self, target: Target, revision: u32, edit: Edit, key: IdempotencyKey) -> Result<Json<Stories>> {
        if let Some(key) = &key.0
            && let Some(edited) = self.app.store.edited_under(key).await?
        {
            return self.stories(&edited).await;
        }
        let id = match target {
            Target::Broadcast(id) => id,
            Target::Story(id) => self.story(&id).await?.broadcast_id,
        };
        let broadcast = self.broadcast(&id).await?;
        if broadcast.revision == 0 {
            return Err(Code::NotFinished.with("this broadcast has no stories yet; correct it once it is ready"));
        }
        self.app.stories.edit(broadcast, revision, edit, key.0).await?;
        self.app.wait_until_searchable(&[&id.0]).await;
        self.stories(&id).await
    }

    async fn edit_story(
        &self,
        id: StoryId,
        revision: u32,
        key: IdempotencyKey,
        edit: impl FnOnce(StoryId) -> CutEdit,
    ) -> Result<Json<Stories>> {
        self.edit(Target::Story(id.clone()), revision, Edit::Stories(edit(id)), key).await
    }
}

/// Correct words
///
/// Each correction replaces the words whose middle lies between its times. They are searchable at once, have the
/// confidence 1, and survive reprocessing.
#[utoipa::path(patch, path = "/v1/broadcasts/{id}/transcript", tag = "corrections", params(("id" = String, Path), IdempotencyKey),
    request_body = TranscriptPatch, responses((status = 200, description = "The stories as they are now", body = Stories)))]
pub async fn correct_words(
    service: State,
    Path(id): Path<BroadcastId>,
    key: IdempotencyKey,
    body: JsonValues,
) -> Result<Json<Stories>> {
    let TranscriptPatch { revision, mut corrections } = body.into_object()?;
    if !(1..=MOST_CORRECTIONS).contains(&corrections.len()) {
        return Err(Problem::field("corrections", format!("send from 1 to {MOST_CORRECTIONS}")));
    }
    for NewCorrection { start, end, text } in &mut corrections {
        if ![Seconds(0.0), *start, *end, LATEST].is_sorted() {
            return Err(Problem::field("corrections", format!("{start} to {end} is no stretch of the recording")));
        }
        *text = line("text", Some(std::mem::take(text)))?.unwrap_or_default();
    }
    let corrections =
        corrections.into_iter().map(|NewCorrection { start, end, text }| Correction::new(start, end, text));
    service.edit(Target::Broadcast(id), revision, Edit::Words(corrections.collect()), key).await
}

/// Make a story of a stretch of the recording
#[utoipa::path(post, path = "/v1/broadcasts/{id}/stories", tag = "corrections", params(("id" = String, Path), IdempotencyKey),
    request_body = NewStory, responses((status = 200, description = "The stories as they are now", body = Stories)))]
pub async fn add_story(
    service: State,
    Path(id): Path<BroadcastId>,
    key: IdempotencyKey,
    body: JsonValues,
) -> Result<Json<Stories>> {
    let NewStory { revision, start, end, title } = body.into_object()?;
    let edit = CutEdit::Add { span: Span { start, end }, title: line("title", title)? };
    service.edit(Target::Broadcast(id), revision, Edit::Stories(edit), key).await
}

/// Title a story, or move its boundaries
///
/// A neighbour yields the words that the story takes, and one that touched it gets those that it lets go.
#[utoipa::path(patch, path = "/v1/stories/{id}", tag = "corrections", params(("id" = String, Path), IdempotencyKey),
    request_body = StoryPatch, responses((status = 200, description = "The stories as they are now", body = Stories)))]
pub async fn change_story(
    service: State,
    Path(id): Path<StoryId>,
    key: IdempotencyKey,
    body: JsonValues,
) -> Result<Json<Stories>> {
    let StoryPatch { revision, title, start, end } = body.into_object()?;
    let title = title.map(|title| line("title", title)).transpose()?;
    service.edit_story(id, revision, key, |id| CutEdit::Change { id, title, start, end }).await
}

/// Split a story in two
#[utoipa::path(post, path = "/v1/stories/{id}/split", tag = "corrections", params(("id" = String, Path), IdempotencyKey),
    request_body = StorySplit, responses((status = 200, description = "The stories as they are now", body = Stories)))]
pub async fn split_story(
    service: State,
    Path(id): Path<StoryId>,
    key: IdempotencyKey,
    body: JsonValues,
) -> Result<Json<Stories>> {
    let StorySplit { revision, at } = body.into_object()?;
    service.edit_story(id, revision, key, |id| CutEdit::Split { id, at }).await
}

/// Merge a story with the next, and with whatever lies between them
#[utoipa::path(post, path = "/v1/stories/{id}/merge", tag = "corrections", params(("id" = String, Path), IdempotencyKey),
    request_body = Revision, responses((status = 200, description = "The stories as they are now", body = Stories)))]
pub async fn merge_story(
    service: State,
    Path(id): Path<StoryId>,
    key: IdempotencyKey,
    body: JsonValues,
) -> Result<Json<Stories>> {
    service.edit_story(id, body.into_object::<Revision>()?.revision, key, CutEdit::Merge).await
}

/// Take a story out of the search
///
/// Its words stay in the transcript.
#[utoipa::path(delete, path = "/v1/stories/{id}", tag = "corrections", params(("id" = String, Path), Revision, IdempotencyKey),
    responses((status = 200, description = "The stories as they are now", body = Stories)))]
pub async fn remove_story(
    service: State,
    Path(id): Path<StoryId>,
    Query(at): Query<Revision>,
    key: IdempotencyKey,
) -> Result<Json<Stories>> {
    service.edit_story(id, at.revision, key, CutEdit::Remove).await
}
