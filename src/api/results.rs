//! What a broadcast holds: segments, transcript, stories and the recording itself.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Request};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use tower_http::services::ServeFile;
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::{Problem, Result};
use super::extract::Query;
use super::upload::MediaFile;
use crate::captions::{Transcript, TranscriptFormat};
use crate::store::StoredStory;
use crate::types::{BroadcastId, Segment, StoryId};

#[derive(Serialize, ToSchema)]
pub struct Segments {
    segments: Vec<Segment>,
}

#[derive(Serialize, ToSchema)]
pub struct Stories {
    stories: Vec<StoredStory>,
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
    Ok(Json(Segments { segments: service.pipeline.store.segments(&id).await? }))
}

/// Get the transcript
#[utoipa::path(get, path = "/v1/broadcasts/{id}/transcript", tag = "results", params(("id" = String, Path), FormatChoice),
    responses((status = 200, description = "The words so far",
        content((Transcript = "application/json"), (String = "text/plain"), (String = "text/vtt"), (String = "application/x-subrip")))))]
pub async fn get_transcript(
    service: State,
    Path(id): Path<BroadcastId>,
    Query(choice): Query<FormatChoice>,
) -> Result<Response> {
    service.broadcast(&id).await?;
    let (store, format) = (&service.pipeline.store, choice.format.unwrap_or_default());
    let transcript = Transcript { words: store.words(&id).await?, segments: store.segments(&id).await? };
    let text =
        tokio::task::spawn_blocking(move || transcript.render(format, &id.0)).await.map_err(Problem::internal)?;
    Ok(([(CONTENT_TYPE, format.media_type())], text).into_response())
}

/// List a broadcast's stories
#[utoipa::path(get, path = "/v1/broadcasts/{id}/stories", tag = "results", params(("id" = String, Path)),
    responses((status = 200, description = "In order", body = Stories)))]
pub async fn list_stories(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Stories>> {
    service.broadcast(&id).await?;
    Ok(Json(Stories { stories: service.pipeline.store.stories(&id).await? }))
}

/// Get a story
#[utoipa::path(get, path = "/v1/stories/{id}", tag = "results", params(("id" = String, Path)), responses((status = 200, description = "The story", body = StoredStory)))]
pub async fn get_story(service: State, Path(id): Path<StoryId>) -> Result<Json<StoredStory>> {
    service.pipeline.store.story(&id).await?.map(Json).ok_or_else(|| Problem::no_such("story", id))
}

/// Get the recording as it was uploaded
#[utoipa::path(get, path = "/v1/broadcasts/{id}/media", tag = "results",
    params(("id" = String, Path), ("Range" = Option<String>, Header, description = "One range of bytes")),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "*/*"),
        (status = 206, description = "The range", body = MediaFile, content_type = "*/*")))]
pub async fn get_media(service: State, Path(id): Path<BroadcastId>, request: Request) -> Result<Response> {
    let broadcast = service.broadcast(&id).await?;
    let mut file = ServeFile::new(service.pipeline.store.media_path(&broadcast.media_hash));
    let served = file.try_call(request).await.map_err(Problem::internal)?.map(Body::new);
    let name = utf8_percent_encode(
        broadcast.file_name.as_ref().unwrap_or(&broadcast.title),
        const { &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_') },
    );
    let headers = [
        (CONTENT_TYPE, broadcast.media_type.clone()),
        (CONTENT_DISPOSITION, format!("inline; filename*=UTF-8''{name}")),
    ];
    Ok((served.status().is_success().then_some(headers), served).into_response())
}
