//! Voice search: transcribes a spoken question and searches for it.

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::header::CONTENT_TYPE;
use serde::Serialize;
use utoipa::ToSchema;

use super::error::{Code, Problem, Result};
use super::extract::{Paging, Query, broken_body, field_text, parsed, read_body};
use super::scope::ScopeParameters;
use super::search::{SearchAnswer, SearchParameters};
use super::upload::MediaFile;
use super::upload_body::{check_declared_size, receive_one_file};
use super::{Service, State};
use crate::asr::LanguageHint;
use crate::audio::{self, AudioError, MediaOptions};
use crate::pipeline::one_off::OneOff;
use crate::pipeline::probe;
use crate::store::Received;
use crate::threads::ahead_of_the_queue;
use crate::types::{Seconds, Word};

const LONGEST: Seconds = Seconds(60.0);
const MOST_BYTES: u64 = 25_000_000;

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form in the OpenAPI document")]
struct SpokenQuestion {
    /// At most a minute of speech, in any format that can be uploaded.
    file: MediaFile,
    /// A tag such as `en`. Without it, the language is detected.
    language: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct SpokenAnswer {
    /// The question as it was recognised.
    heard: String,
    #[serde(flatten)]
    answer: SearchAnswer,
}

/// Ask a question aloud
///
/// It is recognised ahead of the queue, and is not kept. A typed question that is too long for an address can be sent
/// here as plain text.
#[utoipa::path(post, path = "/v1/search", tag = "search", params(SearchParameters, ScopeParameters, Paging),
    request_body(content((SpokenQuestion = "multipart/form-data"), (String = "text/plain"))),
    responses((status = 200, description = "Strong hits first", body = SpokenAnswer)))]
pub async fn search_aloud(
    service: State,
    Query(mut asked): Query<SearchParameters>,
    scope: Query<ScopeParameters>,
    Query(paging): Query<Paging>,
    request: Request,
) -> Result<Json<SpokenAnswer>> {
    let is_typed = request.headers().get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"text/plain"));
    let heard =
        if is_typed { field_text(&read_body(request.into_body()).await?) } else { listen(&service, request).await? };
    asked.q = Some(heard.clone());
    Ok(Json(SpokenAnswer {
        heard,
        answer: super::search::search(service, Query(asked), scope, Query(paging)).await?.0,
    }))
}

async fn listen(service: &Arc<Service>, request: Request) -> Result<String> {
    check_declared_size(service, request.headers())?;
    let parts = Multipart::from_request(request, &()).await.map_err(broken_body)?;
    let mut language = None;
    let field =
        |name: &str, value: &[u8]| language = (name == "language").then(|| field_text(value)).or(language.take());
    let media = receive_one_file(service, parts, field).await?;
    let spoken = LanguageHint::new(parsed("language", language, str::parse)?, &service.app.settings.defaults.language);
    let heard = transcribe(service, media, spoken).await?;
    if heard.is_empty() {
        return Err(Code::NoSpeech.with("no words were heard; speak closer to the microphone, or type the question"));
    }
    Ok(heard)
}

async fn transcribe(service: &Arc<Service>, media: Received, spoken: LanguageHint) -> Result<String> {
    let too_long = || Code::TooLarge.with(format!("a question may last {} s and have 25 MB", LONGEST.0));
    if media.bytes > MOST_BYTES {
        return Err(too_long());
    }
    let app = service.app.clone();
    let scratch = service.app.store.scratch();
    let options = MediaOptions { max_hours: LONGEST.0 / 3600.0, ..app.settings.media.clone() };
    let decoded = probe(move || match audio::decode(&media.path, &scratch, &options, &|_| true) {
        Err(AudioError::TooLong(_)) => Err(too_long()),
        decoded => Ok(decoded?),
    });
    let decoded = decoded.await?;
    let mut request = app.settings.recognition_request(None, None, spoken);
    request.choose_model(&app.store.active_models().await?, None);
    app.settings.check(&request)?;
    let turn = service.questions.clone().acquire_owned().await.map_err(Problem::internal)?;
    let recogniser = app.recognisers.for_archive(&request, &app.store, &[]).await?;
    let work = move || {
        let _turn = turn;
        let confidence = &app.recognisers.confidence;
        let one_off =
            OneOff { segmenter: &app.segmenter, recogniser: &*recogniser, spoken: &request.spoken, confidence };
        Ok(Word::join(&one_off.transcribe(decoded, &|_| true)?.words))
    };
    Ok(ahead_of_the_queue(work).await?)
}
