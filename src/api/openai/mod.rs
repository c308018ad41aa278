//! OpenAI's transcription API, so that its clients work unchanged. Nothing that passes through it is archived.

mod answer;
mod fields;
mod stream;

use axum::Json;
use axum::extract::{FromRequest, Multipart, Request};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use super::State;
use super::error::{Code, Problem, Result};
use super::extract::broken_body;
use super::upload_body::{check_declared_size, receive_one_file};
use crate::pipeline::decode;
use crate::pipeline::one_off::OneOff;
use crate::pipeline::probe;
use crate::settings::Settings;
use crate::threads::in_background;
use crate::types::{Preset, RecogniserName};
use fields::{Fields, ResponseFormat};
use stream::TranscriptEvents;

/// Errors under this prefix have OpenAI's shape.
pub const PREFIX: &str = "/v1/audio/";

#[derive(Serialize, ToSchema)]
pub struct OpenAiError {
    error: ErrorDetail,
}

#[derive(Serialize, ToSchema)]
struct ErrorDetail {
    message: String,
    /// `invalid_request_error` or `server_error`
    r#type: &'static str,
    /// The field at fault.
    param: Option<String>,
    code: Code,
}

impl OpenAiError {
    fn of(problem: Problem, r#type: &'static str, param: Option<String>) -> Self {
        Self { error: ErrorDetail { message: problem.detail, r#type, param, code: problem.code } }
    }
}

/// A preset or a recogniser, as OpenAI's clients list a model.
#[derive(Serialize, ToSchema)]
pub struct OpenAiModel {
    id: String,
    /// This is always `model`.
    object: &'static str,
    /// This is always 0.
    created: u32,
    owned_by: &'static str,
}

/// The names that a transcription's `model` may have.
pub fn models(settings: &Settings) -> Vec<OpenAiModel> {
    let presets = Preset::ALL.map(|preset| format!("{preset:?}").to_lowercase());
    let recognisers = RecogniserName::ALL.into_iter().filter(|name| name.is_local() || !settings.remote.url.is_empty());
    let ids = ["whisper-1".into()].into_iter().chain(presets).chain(recognisers.map(|name| name.to_string()));
    ids.map(|id| OpenAiModel { id, object: "model", created: 0, owned_by: "aircheck" }).collect()
}

/// Clients know a bad file by the status 400.
pub fn reshape(response: Response) -> Response {
    let Some(problem) = response.extensions().get::<Problem>().cloned() else { return response };
    let (mut head, _) = response.into_parts();
    head.headers.remove(axum::http::header::CONTENT_TYPE);
    head.headers.remove(axum::http::header::CONTENT_LENGTH);
    let is_unusable = [415, 422].contains(&head.status.as_u16());
    let status = if is_unusable { axum::http::StatusCode::BAD_REQUEST } else { head.status };
    let param = match problem.code {
        Code::UnsupportedLanguage => Some("language".into()),
        code if is_unusable || code == Code::MissingFile => Some("file".into()),
        _ => problem.field.clone(),
    };
    let r#type = if status.is_server_error() { "server_error" } else { "invalid_request_error" };
    (status, head.headers, Json(OpenAiError::of(problem, r#type, param))).into_response()
}

/// Transcribe a file as OpenAI's API does
///
/// The answer comes when the transcript is whole, unless it is streamed.
#[utoipa::path(post, path = "/v1/audio/transcriptions", tag = "openai",
    request_body(content = Fields, content_type = "multipart/form-data"),
    responses((status = 200, description = "JSON, or text for text, srt and vtt", body = answer::Answer),
        (status = "default", description = "An error", body = OpenAiError)))]
pub async fn transcribe(service: State, request: Request) -> Result<Response> {
    check_declared_size(&service, request.headers())?;
    let parts = Multipart::from_request(request, &()).await.map_err(broken_body)?;
    let mut fields = Fields::default();
    let media = receive_one_file(&service, parts, |name, value| fields.set(name, value)).await?;
    let app = service.app.clone();
    let asked = fields.check(&app.settings)?;
    let options = app.settings.media.clone();
    let media = probe(move || crate::audio::probe(&media.path, &options).map(|_| media)).await?;

    let turn = service.transcriptions.clone().acquire_owned().await.map_err(Problem::internal)?;
    let mut recogniser = app.recognisers.for_archive(&asked.request, &app.store, &[]).await?;
    asked.prompt.iter().for_each(|prompt| recogniser.set_prompt(prompt));
    let is_streamed = asked.is_streamed;
    let (mut events, streamed) = TranscriptEvents::open(asked.format == ResponseFormat::Diarized);
    // The work stops if the client hangs up, as that drops the response or this function.
    let proceed = events.watch();
    let work = move || {
        let _turn = turn;
        let confidence = &app.recognisers.confidence;
        let one_off =
            OneOff { segmenter: &app.segmenter, recogniser: &*recogniser, spoken: &asked.request.spoken, confidence };
        let transcription =
            decode(&media.path, &app.store.scratch(), &app.settings.media, &proceed).and_then(|decoded| {
                one_off.transcribe_in_parts(decoded, &proceed, &mut |words, segments| events.add(words, segments))
            });
        if is_streamed {
            events.close(transcription.map(|whole| whole.warnings).map_err(Problem::from));
            return Ok(None);
        }
        Ok(Some(answer::write(transcription?, &asked, &*recogniser)))
    };
    if is_streamed {
        tokio::spawn(in_background(work));
        return Ok(streamed);
    }
    Ok(in_background(work).await?.unwrap_or(streamed))
}
