//! The routes for speaker identification: naming the voices that recur.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Paging, Query, line, required_line};
use super::preconditions::{Editable, IfMatch, Tagged};
use super::upload::MediaFile;
use super::{Service, State};
use crate::store::{Speaker, Voice};
use crate::types::{BroadcastId, SpeakerId};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewSpeaker {
    name: String,
    broadcast_id: BroadcastId,
    /// The voice's label in the segments, such as `S1`.
    #[serde(alias = "speaker")]
    label: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Naming {
    label: String,
    /// The speaker's name. Null or blank says that the voice is none of the known speakers.
    name: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SpeakerPatch {
    name: String,
}

#[derive(Serialize, ToSchema)]
pub struct SpeakerList {
    speakers: Vec<Speaker>,
    total: i64,
}

#[derive(Serialize, ToSchema)]
pub struct Voices {
    voices: Vec<Voice>,
}

impl Editable for Speaker {
    fn editable(&self) -> Value {
        json!(self.name)
    }
}

impl Editable for Voices {
    fn editable(&self) -> Value {
        self.voices.iter().filter(|voice| voice.confirmed).map(|voice| json!([voice.label, voice.name])).collect()
    }
}

impl Service {
    async fn speaker(&self, id: &SpeakerId) -> Result<Json<Speaker>> {
        self.app.store.speaker(id).await?.map(Json).ok_or_else(|| Problem::no_such("speaker", id))
    }

    async fn name_voice(
        &self,
        id: &BroadcastId,
        condition: IfMatch,
        label: &str,
        name: Option<&str>,
    ) -> Result<Option<SpeakerId>> {
        if self.broadcast(id).await?.revision == 0 {
            return Err(Code::NotFinished.with("this broadcast has no stories yet; name its voices once it is ready"));
        }
        let alone = self.changes.lock().await;
        let before = Voices { voices: self.app.store.voices(id).await? };
        condition.check(&before)?;
        let labels = Vec::from_iter(before.voices.into_iter().map(|voice| voice.label));
        let unknown = || Problem::field("label", format!("the broadcast's voices are {labels:?}"));
        let label = labels.iter().find(|known| known.eq_ignore_ascii_case(label.trim())).ok_or_else(unknown)?;
        let speaker = self.app.store.name_voice(id, label, name).await?;
        drop(alone);
        self.app.wait_for_backfill().await;
        Ok(speaker)
    }
}

/// Name a voice
///
/// It is then proposed wherever else it speaks. A name that is known already gains one more sample of the voice.
#[utoipa::path(post, path = "/v1/speakers", tag = "speakers", request_body = NewSpeaker,
    responses((status = 201, description = "The speaker", body = Speaker)))]
pub async fn add_speaker(service: State, body: JsonValues) -> Result<(StatusCode, Json<Speaker>)> {
    let NewSpeaker { name, broadcast_id, label } = body.into_object()?;
    let speaker =
        service.name_voice(&broadcast_id, IfMatch::default(), &label, Some(&required_line("name", name)?)).await?;
    Ok((StatusCode::CREATED, service.speaker(&speaker.expect("a name makes a speaker")).await?))
}

/// List the speakers
#[utoipa::path(get, path = "/v1/speakers", tag = "speakers", params(Paging),
    responses((status = 200, description = "By name", body = SpeakerList)))]
pub async fn list_speakers(service: State, Query(paging): Query<Paging>) -> Result<Json<SpeakerList>> {
    let (speakers, total) = service.app.store.speakers(paging.page()).await?;
    Ok(Json(SpeakerList { speakers, total }))
}

/// Get a speaker
#[utoipa::path(get, path = "/v1/speakers/{id}", tag = "speakers", params(("id" = String, Path)),
    responses((status = 200, description = "The speaker", body = Speaker)))]
pub async fn get_speaker(service: State, Path(id): Path<SpeakerId>) -> Result<Tagged<Speaker>> {
    Ok(Tagged(service.speaker(&id).await?.0))
}

/// Rename a speaker
#[utoipa::path(patch, path = "/v1/speakers/{id}", tag = "speakers", params(("id" = String, Path)), request_body = SpeakerPatch,
    responses((status = 200, description = "Renamed", body = Speaker)))]
pub async fn rename_speaker(
    service: State,
    Path(id): Path<SpeakerId>,
    condition: IfMatch,
    body: JsonValues,
) -> Result<Tagged<Speaker>> {
    let alone = service.changes.lock().await;
    condition.check(&service.speaker(&id).await?.0)?;
    service.app.store.rename_speaker(&id, &required_line("name", body.into_object::<SpeakerPatch>()?.name)?).await?;
    drop(alone);
    service.app.wait_for_backfill().await;
    get_speaker(service, Path(id)).await
}

/// Delete a speaker with the samples of their voice
#[utoipa::path(delete, path = "/v1/speakers/{id}", tag = "speakers", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
pub async fn delete_speaker(service: State, Path(id): Path<SpeakerId>) -> Result<StatusCode> {
    service.app.store.delete_speaker(&service.speaker(&id).await?.id).await?;
    service.app.wait_for_backfill().await;
    Ok(StatusCode::NO_CONTENT)
}

/// Get a few seconds of a speaker's voice as a WAV file
#[utoipa::path(get, path = "/v1/speakers/{id}/sample", tag = "speakers", params(("id" = String, Path)),
    responses((status = 200, description = "From the voice that was named last", body = MediaFile, content_type = "audio/wav")))]
pub async fn get_voice_sample(service: State, Path(id): Path<SpeakerId>) -> Result<impl IntoResponse> {
    let sound = service.app.store.speaker_sound(&service.speaker(&id).await?.id).await?;
    Ok((
        [(CONTENT_TYPE, "audio/wav")],
        sound.ok_or_else(|| Code::NotFound.with("this speaker was named in no recording with sound"))?,
    ))
}

/// List a broadcast's voices with their names
#[utoipa::path(get, path = "/v1/broadcasts/{id}/voices", tag = "speakers", params(("id" = String, Path)),
    responses((status = 200, description = "In the order in which they first speak", body = Voices)))]
pub async fn list_voices(service: State, Path(id): Path<BroadcastId>) -> Result<Tagged<Voices>> {
    service.broadcast(&id).await?;
    Ok(Tagged(Voices { voices: service.app.store.voices(&id).await? }))
}

/// Name a voice, or reject the name that was proposed for it
#[utoipa::path(patch, path = "/v1/broadcasts/{id}/voices", tag = "speakers", params(("id" = String, Path)), request_body = Naming,
    responses((status = 200, description = "The voices as they are now", body = Voices)))]
pub async fn change_voice(
    service: State,
    Path(id): Path<BroadcastId>,
    condition: IfMatch,
    body: JsonValues,
) -> Result<Tagged<Voices>> {
    let Naming { label, name } = body.into_object()?;
    service.name_voice(&id, condition, &label, line("name", name)?.as_deref()).await?;
    list_voices(service, Path(id)).await
}
