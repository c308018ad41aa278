//! The routes that change and delete broadcasts, and control their jobs.

use axum::extract::Path;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::Deserialize;
use serde_json::{Map, Value};
use utoipa::{IntoParams, ToSchema};

use super::audit::RecordedChanges;
use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Query, parsed};
use super::preconditions::{Editable, IfMatch, Tagged};
use super::{Service, State};
use crate::asr::{LanguageHint, RecognitionRequest};
use crate::audio::audio_tracks;
use crate::catalogue::fields;
use crate::pipeline::{check_track, probe};
use crate::store::{Broadcast, BroadcastChanges, Status};
use crate::types::{BroadcastId, Preset, RecogniserName};

/// Fields that are left out stay as they are. `null` clears any but the title and the language.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the body in the OpenAPI document")]
struct BroadcastPatch {
    title: Option<String>,
    channel: Option<String>,
    programme: Option<String>,
    /// An instant, a day, a month or a year, which may be approximate as in `c. 1999`.
    aired_at: Option<String>,
    /// The language decides how the words are indexed. A change does not transcribe them again.
    language: Option<String>,
    identifier: Option<String>,
    description: Option<String>,
    rights: Option<String>,
    /// They replace its tags.
    tags: Option<Vec<String>>,
    /// They join its tags.
    add_tags: Option<Vec<String>>,
    /// The free fields to set. Those that are left out stay, and null removes one.
    #[schema(value_type = Option<Object>)]
    metadata: Option<Value>,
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

    /// For what would disturb a recording.
    pub(super) async fn broadcast_off_air(&self, id: &BroadcastId) -> Result<Broadcast> {
        let on_air = || Code::NotFinished.with("this broadcast is on air; wait for its end, or pause its stream");
        Some(self.broadcast(id).await?).filter(|broadcast| !broadcast.live).ok_or_else(on_air)
    }

    async fn set_trashed(&self, id: &BroadcastId, is_trashed: bool) -> Result<Json<Broadcast>> {
        self.broadcast_off_air(id).await?;
        self.app.store.set_trashed(id, is_trashed).await?;
        self.app.wait_until_searchable(&[&id.0]).await;
        self.broadcast(id).await.map(Json)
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

impl Editable for Broadcast {
    fn editable(&self) -> Value {
        self.fields().into()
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
) -> Result<(Extension<RecordedChanges>, Tagged<Broadcast>)> {
    let alone = service.changes.lock().await;
    condition.check(&service.broadcast(&id).await?)?;
    let mut changes = BroadcastChanges::default();
    for (name, value) in body.into_object::<Map<String, Value>>()? {
        fields::set(&mut changes, &name, value).map_err(|cause| Problem::field(&name, cause))?;
    }
    if changes.aired_at.is_some() {
        service.broadcast_off_air(&id).await?;
    }
    let changed = service.app.store.change_broadcast(&id, changes).await?;
    drop(alone);
    service.app.wait_until_searchable(&[&id.0]).await;
    Ok((Extension(RecordedChanges(changed)), Tagged(service.broadcast(&id).await?)))
}

/// Put a broadcast into the trash
///
/// It leaves all lists, searches and share links, and is deleted after `retention.trash_days`.
#[utoipa::path(post, path = "/v1/broadcasts/{id}/trash", tag = "broadcasts", params(("id" = String, Path)),
    responses((status = 200, description = "In the trash", body = Broadcast)))]
pub async fn trash_broadcast(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Broadcast>> {
    service.set_trashed(&id, true).await
}

/// Take a broadcast out of the trash
#[utoipa::path(post, path = "/v1/broadcasts/{id}/restore", tag = "broadcasts", params(("id" = String, Path)),
    responses((status = 200, description = "As it was", body = Broadcast)))]
pub async fn restore_broadcast(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Broadcast>> {
    service.set_trashed(&id, false).await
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
    let job = service.broadcast_off_air(&id).await?.job;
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
    let before = service.broadcast_off_air(&id).await?;
    let preset = parsed("preset", anew.preset, str::parse)?;
    let request = service.request_for(&before, parsed("recogniser", anew.recogniser, str::parse)?, preset).await?;
    if !before.has_captions {
        if before.media_hash.is_none() {
            return Err(Code::NoMedia.with("the recording was deleted for its age, so it cannot be processed again"));
        }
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
