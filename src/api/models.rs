//! The routes for learnt models: their versions and figures, training, activation and rollback.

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
use crate::acoustic::dictionary::PronunciationDictionary;
use crate::acoustic::model::AcousticModel;
use crate::learners::learnt::{FILE_FORMAT, LearntModelFile};
use crate::store::{Model, ModelScope, NewModel, TrainingStatus};
use crate::stories::adaptation::{self, AdaptedModel};
use crate::text_file;
use crate::training::{self, LearningError};
use crate::types::{Language, ModelId, ModelKind};

const MAX_FILE_MB: usize = 200;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Training {
    #[serde(default)]
    kind: ModelKind,
    /// The model's language. The default is `defaults.language`.
    language: Option<String>,
    /// An acoustic model or a story model learns from this channel alone, and serves only that.
    channel: Option<String>,
    /// A story model learns from this programme alone, and serves only that.
    programme: Option<String>,
    /// An acoustic model's pronunciations, as in CMUdict. Without them, letters stand for phones.
    dictionary: Option<String>,
    /// The text of a file: for `translations` sentences with a tab before their translations, for `syllables` a
    /// dictionary as CMUdict, and for `grammar` a treebank in CoNLL-U. That of the latest version unless given. For an
    /// acoustic model it is another name for `dictionary`.
    material: Option<String>,
    /// Whether an acoustic model reads the pretrained network's frames in place of MFCCs.
    encoder: Option<bool>,
    /// Whether the model is activated if it proves better. The default is true.
    activate: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Served {
    /// The channel that the model is to serve. The default is all channels.
    channel: Option<String>,
    /// The programme that a story model is to serve. The default is all programmes.
    programme: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Force {
    /// Whether to activate the model even if it has not proved better.
    force: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Kind {
    /// The kind of model to list. The default is all kinds but `stories`.
    kind: Option<ModelKind>,
}

#[derive(Serialize, ToSchema)]
pub struct ModelList {
    models: Vec<Model>,
    total: i64,
    /// This is always `list`, for OpenAI's clients.
    object: &'static str,
    /// What those clients can name as the model of a transcription.
    data: Vec<super::openai::OpenAiModel>,
}

impl Service {
    async fn model(&self, id: &ModelId) -> Result<Json<Model>> {
        let mut model = self.app.store.model(id).await?.ok_or_else(|| Problem::no_such("model", id))?;
        self.note_uses(&mut model);
        Ok(Json(model))
    }

    fn note_uses(&self, model: &mut Model) {
        model.has_uses = matches!(model.kind, ModelKind::Acoustic | ModelKind::Stories)
            || self.app.settings.learning.uses.need(model.kind);
    }

    async fn added_model(
        &self,
        status: StatusCode,
        language: &Language,
        new: NewModel,
    ) -> Result<impl IntoResponse + use<>> {
        let id = self.app.store.add_model(language, new).await?;
        Ok((status, [(LOCATION, format!("/v1/models/{id}"))], self.model(&id).await?))
    }

    async fn switch_model(&self, model: &Model, is_active: bool) -> Result<Json<Model>> {
        self.app.store.set_active(model, is_active).await?;
        self.app.learnt.reload().await?;
        self.model(&model.id).await
    }

    async fn require_transcripts(&self, language: &Language, channel: Option<&str>) -> Result<()> {
        let store = &self.app.store;
        let training_recordings = store.training_recordings(language, channel).await?;
        if training_recordings.iter().all(|one| !one.has_captions && one.corrected.is_empty())
            && !store.has_other_than_idle_jobs().await?
        {
            let cause = format!(
                "no recording in \"{language}\" has captions or corrections to learn from; upload some, or check the channel"
            );
            return Err(Problem::field("language", cause));
        }
        Ok(())
    }

    /// Gives the state of the labels that a story model would learn from.
    async fn require_episodes(&self, language: &Language, new: &NewModel) -> Result<String> {
        let store = &self.app.store;
        let scope =
            ModelScope { language: language.clone(), channel: new.channel.clone(), programme: new.programme.clone() };
        match training::stories::state_of_labels(store, &scope).await? {
            Some(state) => Ok(state),
            // What is being processed may have chapters.
            None if store.has_other_than_idle_jobs().await? => Ok(String::new()),
            None => Err(Problem::field("kind", LearningError::TooFewEpisodes(store.episodes(&scope).await?.len()))),
        }
    }

    /// A parallel text settles the language.
    async fn check_material(&self, language: &mut Language, new: &mut NewModel) -> Result<()> {
        let kind = new.kind;
        let resources = self.app.resources.clone();
        match (kind.material(), new.material.clone()) {
            (None, None) => {}
            (None, Some(_)) => return Err(Problem::field("material", "this kind learns from the archive alone")),
            (Some(wanted), None) => {
                let missing = || Problem::field("material", format!("this kind needs {wanted}"));
                new.material = Some(self.app.store.latest_material(kind, language).await?.ok_or_else(missing)?);
            }
            (Some(_), Some(given)) => {
                self.app.intake.check_room(given.len() as u64)?;
                let transcribed =
                    read("material", move || training::language::check(kind, &given, &resources.languages)).await?;
                *language = transcribed.unwrap_or(language.clone());
            }
        }
        Ok(())
    }
}

/// Reads off the async threads, since that may take a second.
async fn read<T: Send + 'static, E: std::fmt::Display + Send + 'static>(
    field: &str,
    work: impl FnOnce() -> std::result::Result<T, E> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Problem::internal)?.map_err(|error| Problem::field(field, error))
}

/// `fields` has each field's name, and whether it was given.
fn refuse_acoustic_fields<const COUNT: usize>(fields: [(&str, bool); COUNT]) -> Result<()> {
    let given = fields.into_iter().find(|(_, is_given)| *is_given);
    given.map_or(Ok(()), |(name, _)| Err(Problem::field(name, "it is for acoustic models only")))
}

fn check_scope(new: &NewModel) -> Result<()> {
    match (new.kind, &new.channel, &new.programme) {
        (ModelKind::Stories, ..) | (ModelKind::Acoustic, _, None) | (_, None, None) => Ok(()),
        (_, _, Some(_)) => Err(Problem::field("programme", "it is for story models only")),
        _ => Err(Problem::field("channel", "it is for acoustic models only, and for story models")),
    }
}

/// Train a model
///
/// It learns in idle time. An acoustic model learns from the recordings in its language: from captions and corrected
/// passages, and then from the rest. A story model learns from the episodes whose boundaries were corrected or come
/// from chapters. The other kinds learn from the stories and articles, and from `material`.
#[utoipa::path(post, path = "/v1/models", tag = "models", request_body = Training,
    responses((status = 202, description = "Queued", body = Model)))]
pub async fn train_model(service: State, body: JsonValues) -> Result<impl IntoResponse> {
    let Training { kind, language, channel, programme, dictionary, material, encoder, activate } =
        body.into_object()?;
    let mut language =
        parsed("language", language, str::parse)?.unwrap_or_else(|| service.app.settings.defaults.language.clone());
    let channel = line("channel", channel)?;
    let encoder = encoder == Some(true);
    let activate = activate != Some(false);
    let programme = line("programme", programme)?;
    if kind != ModelKind::Acoustic {
        refuse_acoustic_fields([("dictionary", dictionary.is_some()), ("encoder", encoder)])?;
    }
    if dictionary.is_some() && material.is_some() {
        return Err(Problem::field("material", "give the pronunciations either here or as `dictionary`"));
    }
    let field = if dictionary.is_some() { "dictionary" } else { "material" };
    let material = dictionary.or(material).map(|text| text_file::decode(text.as_bytes())).transpose();
    let material = material.map_err(|error| Problem::field(field, error))?;
    let mut new = NewModel { kind, channel, programme, material, encoder, activate, ..NewModel::default() };
    check_scope(&new)?;
    if kind == ModelKind::Acoustic {
        let dictionary = new.material.clone();
        read(field, move || dictionary.as_deref().map(PronunciationDictionary::parse).transpose()).await?;
        service.require_transcripts(&language, new.channel.as_deref()).await?;
    } else {
        service.check_material(&mut language, &mut new).await?;
    }
    if kind == ModelKind::Stories {
        new.material = Some(service.require_episodes(&language, &new).await?);
    }
    service.added_model(StatusCode::ACCEPTED, &language, new).await
}

/// Bring in a file from `aircheck learn`, or from another archive
#[utoipa::path(put, path = "/v1/models", tag = "models", params(Served),
    request_body(content = MediaFile, content_type = "application/octet-stream"),
    responses((status = 201, description = "It is not active yet", body = Model)))]
pub async fn import_model(
    service: State,
    Query(Served { channel, programme }): Query<Served>,
    body: Body,
) -> Result<impl IntoResponse> {
    let too_large =
        |_| Code::TooLarge.with(format!("a model's file must arrive whole, and may have at most {MAX_FILE_MB} MB"));
    let file = axum::body::to_bytes(body, MAX_FILE_MB * 1_000_000).await.map_err(too_large)?;
    service.app.intake.check_room(file.len() as u64)?;
    let channel = line("channel", channel)?;
    let programme = line("programme", programme)?;
    let open = move || -> std::io::Result<_> {
        let new = NewModel { channel, programme, file: Some(file.to_vec()), ..NewModel::default() };
        if file.starts_with(adaptation::FILE_FORMAT.magic) {
            return Ok((AdaptedModel::from_bytes(&file)?.language, NewModel { kind: ModelKind::Stories, ..new }));
        }
        if file.starts_with(FILE_FORMAT.magic) {
            let model = LearntModelFile::from_bytes(&file)?;
            return Ok((model.language.clone(), NewModel { kind: model.kind(), report: model.findings.into(), ..new }));
        }
        let model = AcousticModel::from_bytes(&file)?;
        Ok((model.language.clone(), NewModel { encoder: model.encoder().is_some(), ..new }))
    };
    let (language, new) = read("the body", open).await?;
    check_scope(&new)?;
    service.added_model(StatusCode::CREATED, &language, new).await
}

/// List the versions of the learnt models
#[utoipa::path(get, path = "/v1/models", tag = "models", params(Kind, Paging),
    responses((status = 200, description = "The latest first", body = ModelList)))]
pub async fn list_models(
    service: State,
    Query(Kind { kind }): Query<Kind>,
    Query(paging): Query<Paging>,
) -> Result<Json<ModelList>> {
    let (mut models, total) = service.app.store.models(kind, paging.page()).await?;
    models.iter_mut().for_each(|model| service.note_uses(model));
    Ok(Json(ModelList { models, total, object: "list", data: super::openai::models(&service.app.settings) }))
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
    let file = service.app.store.model_file(&service.model(&id).await?.id).await?;
    Ok(([(CONTENT_TYPE, "application/octet-stream")], file.ok_or_else(untrained)?))
}

fn untrained() -> Problem {
    Code::NotFinished.with("this model has not been trained; see its status")
}

/// Let a model serve its language, channel or programme
#[utoipa::path(post, path = "/v1/models/{id}/activate", tag = "models", params(("id" = String, Path), Force),
    responses((status = 200, description = "Active", body = Model)))]
pub async fn activate_model(
    service: State,
    Path(id): Path<ModelId>,
    Query(Force { force }): Query<Force>,
) -> Result<Json<Model>> {
    let store = &service.app.store;
    let Json(model) = service.model(&id).await?;
    if model.status != TrainingStatus::Ready {
        return Err(untrained());
    }
    if force != Some(true) && !model.active && !store.beats_the_active(&model).await? {
        return Err(Code::Conflict
            .with("this model has not proved better than the present one; force=true activates it all the same"));
    }
    service.switch_model(&model, true).await
}

/// Go back from an active model to the one before it
#[utoipa::path(post, path = "/v1/models/{id}/rollback", tag = "models", params(("id" = String, Path)),
    responses((status = 200, description = "No longer active", body = Model)))]
pub async fn roll_back_model(service: State, Path(id): Path<ModelId>) -> Result<Json<Model>> {
    let Json(model) = service.model(&id).await?;
    if !model.active {
        return Err(Code::Conflict.with("this model is not active"));
    }
    service.switch_model(&model, false).await
}

/// Delete a model, or stop its training
#[utoipa::path(delete, path = "/v1/models/{id}", tag = "models", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
pub async fn delete_model(service: State, Path(id): Path<ModelId>) -> Result<StatusCode> {
    if service.model(&id).await?.active {
        return Err(Code::Conflict.with("this model is active; roll it back first"));
    }
    service.app.store.delete_model(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}
