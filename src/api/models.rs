//! The learnt models: their versions and figures, training, activating and rolling back.

use axum::Json;
use axum::body::Body;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Paging, Query, line, parsed};
use super::upload::MediaFile;
use super::{Service, State};
use crate::acoustic::dictionary::Dictionary;
use crate::acoustic::model::AcousticModel;
use crate::store::{Model, ModelStatus, NewModel};
use crate::types::ModelId;

const MAX_FILE_MB: usize = 200;

#[derive(Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum ModelKind {
    #[default]
    Acoustic,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Training {
    #[serde(default)]
    kind: ModelKind,
    /// `defaults.language` unless given.
    language: Option<String>,
    /// It learns from this channel alone, and serves only that.
    channel: Option<String>,
    /// Pronunciations as in CMUdict. Without them, letters stand for phones.
    dictionary: Option<String>,
    /// Whether it reads the pretrained network's frames in place of MFCCs.
    encoder: Option<bool>,
    /// Whether it is activated if it proves better. True unless given.
    activate: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Channel {
    /// The one that it is to serve. All unless given.
    channel: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Force {
    /// Even if it has not proved better.
    force: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct ModelList {
    models: Vec<Model>,
    total: i64,
}

impl Service {
    async fn model(&self, id: &ModelId) -> Result<Json<Model>> {
        self.pipeline.store.model(id).await?.map(Json).ok_or_else(|| Problem::no_such("model", id))
    }

    async fn added_model(&self, status: StatusCode, id: ModelId) -> Result<impl IntoResponse + use<>> {
        Ok((status, [(LOCATION, format!("/v1/models/{id}"))], self.model(&id).await?))
    }
}

/// Train a model
///
/// It learns in idle time from the recordings in its language: from captions and corrected passages, and then from the rest.
#[utoipa::path(post, path = "/v1/models", tag = "models", request_body = Training,
    responses((status = 202, description = "Queued", body = Model)))]
pub async fn train_model(service: State, body: JsonValues) -> Result<impl IntoResponse> {
    let Training { kind: ModelKind::Acoustic, language, channel, dictionary, encoder, activate } =
        body.into_object()?;
    let (store, channel) = (&service.pipeline.store, line("channel", channel)?);
    let language = parsed("language", language, str::parse)?
        .unwrap_or_else(|| service.pipeline.settings.defaults.language.clone());
    let check = move || dictionary.as_deref().map(Dictionary::parse).transpose().map(|_| dictionary.clone());
    let dictionary = tokio::task::spawn_blocking(check)
        .await
        .map_err(Problem::internal)?
        .map_err(|error| Problem::field("dictionary", error))?;
    let teachings = store.teachings(&language, channel.as_deref()).await?;
    if teachings.iter().all(|one| !one.has_captions && one.corrected.is_empty())
        && !store.has_other_than_idle_jobs().await?
    {
        let cause = format!(
            "no recording in \"{language}\" has captions or corrections to learn from; upload some, or check the channel"
        );
        return Err(Problem::field("language", cause));
    }
    let new =
        NewModel { channel, dictionary, encoder: encoder == Some(true), activate: activate != Some(false), file: None };
    service.added_model(StatusCode::ACCEPTED, store.add_model(&language, new).await?).await
}

/// Bring in a file from `aircheck learn acoustic`, or from another archive
#[utoipa::path(put, path = "/v1/models", tag = "models", params(Channel),
    request_body(content = MediaFile, content_type = "application/octet-stream"),
    responses((status = 201, description = "It is not active yet", body = Model)))]
pub async fn import_model(
    service: State,
    Query(Channel { channel }): Query<Channel>,
    body: Body,
) -> Result<impl IntoResponse> {
    let too_large =
        |_| Code::TooLarge.with(format!("a model's file must arrive whole, and may have at most {MAX_FILE_MB} MB"));
    let file = axum::body::to_bytes(body, MAX_FILE_MB * 1_000_000).await.map_err(too_large)?;
    service.pipeline.check_room(file.len() as u64)?;
    let model = AcousticModel::from_bytes(&file).map_err(|error| Problem::field("the body", error))?;
    let new = NewModel {
        channel: line("channel", channel)?,
        encoder: model.encoder().is_some(),
        file: Some(file.into()),
        ..NewModel::default()
    };
    service.added_model(StatusCode::CREATED, service.pipeline.store.add_model(&model.language, new).await?).await
}

/// List the versions of the learnt models
#[utoipa::path(get, path = "/v1/models", tag = "models", params(Paging),
    responses((status = 200, description = "The latest first", body = ModelList)))]
pub async fn list_models(service: State, Query(paging): Query<Paging>) -> Result<Json<ModelList>> {
    let (models, total) = service.pipeline.store.models(paging.page()).await?;
    Ok(Json(ModelList { models, total }))
}

/// Get a model with its progress and its held-out figures
#[utoipa::path(get, path = "/v1/models/{id}", tag = "models", params(("id" = String, Path)),
    responses((status = 200, description = "The model", body = Model)))]
pub async fn get_model(service: State, Path(id): Path<ModelId>) -> Result<Json<Model>> {
    service.model(&id).await
}

/// Get a model's file
#[utoipa::path(get, path = "/v1/models/{id}/file", tag = "models", params(("id" = String, Path)),
    responses((status = 200, description = "The file", body = MediaFile, content_type = "application/octet-stream")))]
pub async fn get_model_file(service: State, Path(id): Path<ModelId>) -> Result<impl IntoResponse> {
    let file = service.pipeline.store.model_file(&service.model(&id).await?.id).await?;
    Ok(([(CONTENT_TYPE, "application/octet-stream")], file.ok_or_else(untrained)?))
}

fn untrained() -> Problem {
    Code::NotFinished.with("this model has not been trained; see its status")
}

/// Let a model serve `hmm` and `combined` for its language or channel
#[utoipa::path(post, path = "/v1/models/{id}/activate", tag = "models", params(("id" = String, Path), Force),
    responses((status = 200, description = "Active", body = Model)))]
pub async fn activate_model(
    service: State,
    Path(id): Path<ModelId>,
    Query(Force { force }): Query<Force>,
) -> Result<Json<Model>> {
    let (store, Json(model)) = (&service.pipeline.store, service.model(&id).await?);
    if model.status != ModelStatus::Ready {
        return Err(untrained());
    }
    if force != Some(true) && !model.active && !store.beats_the_active(&model).await? {
        return Err(Code::Conflict
            .with("this model has not proved better than the present one; force=true activates it all the same"));
    }
    store.activate_model(&id).await?;
    service.model(&id).await
}

/// Go back from an active model to the one before it
#[utoipa::path(post, path = "/v1/models/{id}/rollback", tag = "models", params(("id" = String, Path)),
    responses((status = 200, description = "No longer active", body = Model)))]
pub async fn roll_back_model(service: State, Path(id): Path<ModelId>) -> Result<Json<Model>> {
    if !service.model(&id).await?.active {
        return Err(Code::Conflict.with("this model is not active"));
    }
    service.pipeline.store.roll_back_model(&id).await?;
    service.model(&id).await
}

/// Delete a model, or stop its training
#[utoipa::path(delete, path = "/v1/models/{id}", tag = "models", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
pub async fn delete_model(service: State, Path(id): Path<ModelId>) -> Result<StatusCode> {
    if service.model(&id).await?.active {
        return Err(Code::Conflict.with("this model is active; roll it back first"));
    }
    service.pipeline.store.delete_model(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}
