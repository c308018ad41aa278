//! Receives a broadcast, as a form or as a raw body.

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequest, Multipart, Path, Request};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::response::{IntoResponse, Response};
use futures_util::TryStreamExt;
use utoipa::ToSchema;

use super::error::{Code, Problem, Result};
use super::extract::{broken_body, in_plain_words};
use super::upload_body::{MAX_PARTS, check_declared_size, read_field, read_part, receive, too_many_parts};
use super::upload_fields::{UploadFields, UploadReader};
use super::{Service, State};
use crate::sources::{SourceError, file_name_of};
use crate::store::{Accepted, Broadcast, BroadcastRecord, Files};
use crate::threads::off_the_runtime;

/// Two days of speech have about 50 MB.
const MOST_RECORD_MB: usize = 200;

/// The bytes of a file.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub struct MediaFile(#[expect(dead_code, reason = "it only describes a body in the OpenAPI document")] Vec<u8>);

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form in the OpenAPI document")]
struct UploadForm {
    /// An audio or video file.
    file: Option<MediaFile>,
    /// Captions or a timed transcript. They become the transcript, and may come without a `file`.
    captions: Option<MediaFile>,
    /// Captions that were found beside the `file`. If they cannot be read, the recording is recognised, with a warning.
    sidecar: Option<MediaFile>,
    /// A record from `…/export?format=aircheck`. The broadcast gets all its fields and results, and is not processed.
    record: Option<MediaFile>,
    #[serde(flatten)]
    fields: UploadFields,
}

/// Upload a broadcast
///
/// Media, captions or both as a multipart form, or one of them as a raw body with the fields in the query string.
/// A `url` stands in for the media, also in a JSON object of fields. Missing fields come from the file's tags and name. The answer comes when the files are safely stored.
#[utoipa::path(post, path = "/v1/broadcasts", tag = "broadcasts", params(UploadFields),
    request_body(content((UploadForm = "multipart/form-data"), (MediaFile = "application/octet-stream"))),
    responses((status = 202, description = "Queued", body = Broadcast), (status = 200, description = "These bytes are there already", body = Broadcast)))]
pub async fn upload_broadcast(service: State, request: Request) -> Result<Response> {
    accept(service.0, None, request).await
}

/// Upload a broadcast with `curl -T`
#[utoipa::path(put, path = "/v1/broadcasts", tag = "broadcasts", params(UploadFields),
    request_body(content = MediaFile, content_type = "application/octet-stream"),
    responses((status = 202, description = "Queued", body = Broadcast), (status = 200, description = "These bytes are there already", body = Broadcast)))]
pub async fn put_broadcast(service: State, request: Request) -> Result<Response> {
    accept(service.0, None, request).await
}

/// Upload a broadcast under its file name
///
/// This is what `curl -T` sends to a URL that ends in a slash.
#[utoipa::path(put, path = "/v1/broadcasts/{id}", tag = "broadcasts", params(("id" = String, Path, description = "The file's name"), UploadFields),
    request_body(content = MediaFile, content_type = "application/octet-stream"),
    responses((status = 202, description = "Queued", body = Broadcast), (status = 200, description = "These bytes are there already", body = Broadcast)))]
pub async fn put_named_broadcast(service: State, Path(name): Path<String>, request: Request) -> Result<Response> {
    accept(service.0, Some(name), request).await
}

async fn accept(service: Arc<Service>, file_name: Option<String>, request: Request) -> Result<Response> {
    check_declared_size(&service, request.headers())?;
    let content_type = request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let mut form = UploadReader::from_query(request.uri().query().unwrap_or_default(), file_name);
    let mut sidecar = None;
    let mut record = None;
    let mut files = if content_type.to_lowercase().starts_with("multipart/") {
        let parts = Multipart::from_request(request, &()).await.map_err(broken_body)?;
        receive_form(&service, parts, &mut form, &mut sidecar, &mut record).await?
    } else {
        let body = receive(&service, request.into_body().into_data_stream()).await?;
        let is_file = !form.set_from_json(&body).await? && (body.bytes > 0 || form.url()?.is_none());
        Files { media: is_file.then_some(body), captions: None }
    };

    let url = form.url()?;
    let mut given = form.read()?;
    if let Some(url) = url {
        if files.media.is_some() {
            return Err(Problem::field("url", "send it or a `file`, not both"));
        }
        files.media = Some(service.app.sources.download(&url).await.map_err(|error| match error {
            SourceError::App(cause) => cause.into(),
            cause => Problem::field("url", cause),
        })?);
        given.file_name = given.file_name.or_else(|| file_name_of(&url));
    }
    match sidecar {
        Some(_) if files.captions.is_some() => {
            return Err(Problem::field("sidecar", "send it or `captions`, not both"));
        }
        Some(Ok(file)) => (files.captions, given.has_sidecar) = (Some(file), true),
        Some(Err(cause)) => given.drop_captions(cause),
        None => {}
    }
    if let Some(id) = &given.recording {
        service.broadcast_off_air(id).await?;
    }
    let Accepted { broadcast, is_queued } = match record {
        Some(record) => service.app.intake.take_in_record(record, files).await?,
        None => service.app.intake.take_in(given, files).await?,
    };
    if !is_queued && !broadcast.effects.is_empty() {
        service.app.wait_until_searchable(&[&broadcast.id.0]).await;
    }
    let status = if is_queued { StatusCode::ACCEPTED } else { StatusCode::OK };
    Ok((
        status,
        [(LOCATION, format!("/v1/broadcasts/{}", broadcast.id))],
        Json(service.app.pipeline.with_progress(broadcast)),
    )
        .into_response())
}

/// A sidecar that is too large is given as the cause.
async fn receive_form(
    service: &Service,
    mut parts: Multipart,
    form: &mut UploadReader,
    sidecar: &mut Option<std::result::Result<Vec<u8>, String>>,
    record: &mut Option<BroadcastRecord>,
) -> Result<Files> {
    let mut files = Files::default();
    let mut names = [None, None];
    let check_captions_size = |bytes| Ok(service.app.intake.check_captions_size(bytes as u64)?);
    for _ in 0..MAX_PARTS {
        let Some(part) = parts.next_field().await.map_err(|error| broken_body(error.body_text()))? else {
            names.into_iter().for_each(|name| form.offer_file_name(name));
            let missing = "the form has no part named \"file\" or \"captions\"; send one as in curl -F file=@news.mp3";
            let has_any =
                files.media.is_some() || files.captions.is_some() || record.is_some() || form.url()?.is_some();
            return if has_any { Ok(files) } else { Err(Code::MissingFile.with(missing)) };
        };
        let name = part.name().unwrap_or_default().to_lowercase();
        let file_name = part.file_name().map(String::from);
        // What a browser sends for a file input that was left empty.
        let is_unset = |is_empty: bool| is_empty && file_name.as_ref().is_none_or(String::is_empty);
        match name.as_str() {
            "file" if files.media.is_none() => {
                let media = receive(service, part.map_err(|error| error.body_text())).await?;
                if !is_unset(media.bytes == 0) {
                    files.media = Some(media);
                    names[0] = file_name;
                }
            }
            "captions" if files.captions.is_none() => {
                let file = read_part(part, check_captions_size).await?;
                if !is_unset(file.is_empty()) {
                    files.captions = Some(file);
                    names[1] = file_name;
                }
            }
            "sidecar" if sidecar.is_none() => match read_part(part, check_captions_size).await {
                Err(problem) if problem.code != Code::TooLarge => return Err(problem),
                read => *sidecar = Some(read.map_err(|problem| problem.detail)),
            },
            "record" if record.is_none() => {
                let too_large = || Code::TooLarge.with(format!("a record may have at most {MOST_RECORD_MB} MB"));
                let file =
                    read_part(part, |bytes| if bytes > MOST_RECORD_MB * 1_000_000 { Err(too_large()) } else { Ok(()) })
                        .await?;
                let read = off_the_runtime(move || Ok(serde_json::from_slice(&file))).await?;
                *record = Some(read.map_err(|error| Problem::field("record", in_plain_words(error)))?);
            }
            "file" | "captions" | "sidecar" | "record" => {
                return Err(Problem::field(&name, "send one file in each request"));
            }
            _ => form.set(&name, &read_field(&name, part).await?),
        }
    }
    Err(too_many_parts())
}
