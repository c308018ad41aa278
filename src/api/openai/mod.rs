//! OpenAI's transcription API, so that its clients work unchanged. Nothing that passes through it is archived.

mod answer;
mod fields;

use axum::Json;
use axum::extract::{FromRequest, Multipart, Request};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use tokio_util::sync::CancellationToken;
use utoipa::ToSchema;

use super::State;
use super::error::{Code, Problem, Result};
use super::extract::broken_body;
use super::upload_body::{check_declared_size, receive_one_file};
use crate::asr::Recogniser;
use crate::pipeline::decode;
use crate::pipeline::one_off::OneOff;
use crate::pipeline::probe;
use crate::threads::in_background;
use fields::Fields;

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
        _ => problem.field,
    };
    let r#type = if status.is_server_error() { "server_error" } else { "invalid_request_error" };
    let error = ErrorDetail { message: problem.detail, r#type, param, code: problem.code };
    (status, head.headers, Json(OpenAiError { error })).into_response()
}

/// Transcribe a file as OpenAI's API does
///
/// The answer comes when the transcript is whole.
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
    // The work stops if the client hangs up.
    let hung_up = CancellationToken::new();
    let _on_return = hung_up.clone().drop_guard();
    let work = move || {
        let _turn = turn;
        if let (Recogniser::Whisper(whisper, _), Some(prompt)) = (&mut recogniser, &asked.prompt) {
            whisper.prompt = whisper.model.vocabulary.encode(&format!(" {prompt}"));
        }
        let proceed = &|_| !hung_up.is_cancelled();
        let decoded = decode(&media.path, &app.store.scratch(), &app.settings.media, proceed)?;
        let one_off = OneOff { segmenter: &app.segmenter, recogniser: &recogniser, spoken: &asked.request.spoken };
        let transcription = one_off.transcribe(decoded, proceed)?;
        Ok(answer::write(
            app.recognisers.confidence.best_words(&transcription.confusion_sets),
            transcription,
            &asked,
            &recogniser,
        ))
    };
    Ok(in_background(work).await?)
}
