//! The routes that list, change and delete broadcasts, and control their jobs.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::{IntoParams, ToSchema};

use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Paging, Query, given, line, parsed, required_line};
use super::preconditions::{Editable, IfMatch, Tagged};
use super::{Service, State};
use crate::asr::{LanguageHint, RecognitionRequest};
use crate::audio::audio_tracks;
use crate::pipeline::{check_track, probe};
use crate::store::{Broadcast, BroadcastChanges, BroadcastFilter, Status};
use crate::types::{BroadcastId, Preset, RecogniserName, instant};

#[derive(Serialize, ToSchema)]
pub struct BroadcastList {
    broadcasts: Vec<Broadcast>,
    total: i64,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ListFilter {
    #[param(inline)]
    status: Option<Status>,
}

/// Fields that are left out stay as they are. `null` clears the channel, the programme or the date.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BroadcastPatch {
    title: Option<String>,
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    channel: Option<Option<String>>,
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    programme: Option<Option<String>>,
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    aired_at: Option<Option<String>>,
    /// The language decides how the words are indexed. A change does not transcribe them again.
    language: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Anew {
    /// The recogniser to use in place of the broadcast's own.
    recogniser: Option<String>,
    /// The preset to use in place of the broadcast's own. Its recogniser is used unless one is named.
    preset: Option<String>,
    /// The number of the audio track to use, from the broadcast's `audio_tracks`.
    audio_track: Option<u32>,
}

impl Service {
    pub(super) async fn broadcast(&self, id: &BroadcastId) -> Result<Broadcast> {
        let broadcast = self.app.store.broadcast(id).await?.ok_or_else(|| Problem::no_such("broadcast", id))?;
        Ok(self.app.pipeline.with_progress(broadcast))
    }

    async fn request_for(
        &self,
        broadcast: &Broadcast,
        recogniser: Option<RecogniserName>,
        preset: Option<Preset>,
    ) -> Result<RecognitionRequest> {
        let recogniser = recogniser.or(preset.is_none().then_some(broadcast.recogniser));
        let spoken = LanguageHint { language: broadcast.language.clone(), is_given: broadcast.language_given };
        let mut request = self.app.settings.recognition_request(recogniser, preset.or(Some(broadcast.preset)), spoken);
        request.choose_model(&self.app.store.active_models().await?, broadcast.channel.as_deref());
        Ok(request)
    }
}

/// List broadcasts, the latest upload first
#[utoipa::path(get, path = "/v1/broadcasts", tag = "broadcasts", params(Paging, ListFilter), responses((status = 200, description = "One page", body = BroadcastList)))]
pub async fn list_broadcasts(
    service: State,
    Query(paging): Query<Paging>,
    Query(filter): Query<ListFilter>,
) -> Result<Json<BroadcastList>> {
    let (broadcasts, total) =
        service.app.store.broadcasts(BroadcastFilter { status: filter.status }, paging.page()).await?;
    Ok(Json(BroadcastList {
        broadcasts: broadcasts.into_iter().map(|broadcast| service.app.pipeline.with_progress(broadcast)).collect(),
        total,
    }))
}

impl Editable for Broadcast {
    fn editable(&self) -> Value {
        json!([self.title, self.channel, self.programme, self.aired_at, self.language])
    }
}

/// Get a broadcast with its status and progress
#[utoipa::path(get, path = "/v1/broadcasts/{id}", tag = "broadcasts", params(("id" = String, Path)), responses((status = 200, description = "The broadcast", body = Broadcast)))]
pub async fn get_broadcast(service: State, Path(id): Path<BroadcastId>) -> Result<Tagged<Broadcast>> {
    service.broadcast(&id).await.map(Tagged)
}

/// Change a broadcast's fields
#[utoipa::path(patch, path = "/v1/broadcasts/{id}", tag = "broadcasts", params(("id" = String, Path)), request_body = BroadcastPatch,
    responses((status = 200, description = "The changed broadcast", body = Broadcast)))]
pub async fn change_broadcast(
    service: State,
    Path(id): Path<BroadcastId>,
    condition: IfMatch,
    body: JsonValues,
) -> Result<Tagged<Broadcast>> {
    let alone = service.changes.lock().await;
    condition.check(&service.broadcast(&id).await?)?;
    let patch: BroadcastPatch = body.into_object()?;
    let changes = BroadcastChanges {
        title: patch.title.map(|title| required_line("title", title)).transpose()?,
        channel: patch.channel.map(|channel| line("channel", channel)).transpose()?,
        programme: patch.programme.map(|name| line("programme", name)).transpose()?,
        aired_at: patch.aired_at.map(|date| parsed("aired_at", date, instant::parse)).transpose()?,
        language: parsed("language", patch.language, str::parse)?,
    };
    service.app.store.change_broadcast(&id, changes).await?;
    drop(alone);
    service.app.wait_until_searchable(&[&id.0]).await;
    service.broadcast(&id).await.map(Tagged)
}

/// Delete a broadcast with its media, words and stories
#[utoipa::path(delete, path = "/v1/broadcasts/{id}", tag = "broadcasts", params(("id" = String, Path)), responses((status = 204, description = "Deleted")))]
pub async fn delete_broadcast(service: State, Path(id): Path<BroadcastId>) -> Result<StatusCode> {
    let job = service.broadcast(&id).await?.job;
    let store = service.app.store.clone();
    let doomed = id.clone();
    // It runs in a task of its own, so that a client that hangs up cannot stop it half way.
    tokio::spawn(async move { store.delete_broadcast(&doomed).await }).await.map_err(Problem::internal)??;
    service.app.pipeline.interrupt(job);
    service.app.wait_until_searchable(&[&id.0]).await;
    Ok(StatusCode::NO_CONTENT)
}

/// Remove a recording's captions, and have its speech recognised
///
/// The present words stay until the new ones are whole.
#[utoipa::path(delete, path = "/v1/broadcasts/{id}/captions", tag = "broadcasts", params(("id" = String, Path)), responses((status = 202, description = "Queued", body = Broadcast)))]
pub async fn remove_captions(service: State, Path(id): Path<BroadcastId>) -> Result<(StatusCode, Json<Broadcast>)> {
    let before = service.broadcast(&id).await?;
    if !before.has_captions {
        return Err(Code::NotFound.with("this broadcast has no captions"));
    }
    service.media_path(&before)?;
    service.app.settings.check(&service.request_for(&before, None, None).await?)?;
    service.app.store.remove_captions(&id).await?;
    service.app.pipeline.interrupt(before.job);
    Ok((StatusCode::ACCEPTED, Json(service.broadcast(&id).await?)))
}

/// Stop the work on a broadcast
///
/// The media stays, and so do the results of an earlier pass.
#[utoipa::path(post, path = "/v1/broadcasts/{id}/cancel", tag = "broadcasts", params(("id" = String, Path)), responses((status = 200, description = "Cancelled", body = Broadcast)))]
pub async fn cancel_broadcast(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Broadcast>> {
    let job = service.broadcast(&id).await?.job;
    service.app.store.cancel(job).await?;
    let broadcast = service.broadcast(&id).await?;
    if broadcast.status != Status::Cancelled {
        return Err(Code::NotRunning.with("the work on this broadcast has ended, so there is nothing to cancel"));
    }
    service.app.pipeline.interrupt(job);
    Ok(Json(broadcast))
}

/// Process a broadcast again from its media and captions
///
/// Its present results stay searchable until the new ones are whole.
#[utoipa::path(post, path = "/v1/broadcasts/{id}/reprocess", tag = "broadcasts", params(("id" = String, Path), Anew), responses((status = 202, description = "Queued", body = Broadcast)))]
pub async fn reprocess_broadcast(
    service: State,
    Path(id): Path<BroadcastId>,
    Query(anew): Query<Anew>,
) -> Result<(StatusCode, Json<Broadcast>)> {
    let before = service.broadcast(&id).await?;
    let preset = parsed("preset", anew.preset, str::parse)?;
    let request = service.request_for(&before, parsed("recogniser", anew.recogniser, str::parse)?, preset).await?;
    if !before.has_captions {
        service.app.settings.check(&request)?;
    }
    if let Some(number) = anew.audio_track {
        let (media, options) = (service.media_path(&before)?, service.app.settings.media.clone());
        probe(move || check_track(number, &audio_tracks(&media, &options))).await?;
    }
    service.app.store.reprocess(&id, &request, anew.audio_track).await?;
    service.app.pipeline.interrupt(before.job);
    let broadcast = service.broadcast(&id).await?;
    Ok((StatusCode::ACCEPTED, Json(broadcast)))
}
