//! Receives a broadcast, as a form or as a raw body, straight to disk.

use std::fmt::Display;
use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::multipart::Field;
use axum::extract::{FromRequest, Multipart, Path, Request};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, LOCATION};
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, TryStreamExt};
use utoipa::ToSchema;

use super::error::{Code, Problem, Result};
use super::extract::broken_body;
use super::upload_fields::{Form, UploadFields};
use super::{Service, State};
use crate::audio;
use crate::store::{Broadcast, Received};

const MAX_TEXT_PART_BYTES: usize = 1 << 20;
const MAX_PARTS: usize = 100;

/// An audio or video file.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub struct MediaFile(#[expect(dead_code, reason = "it only describes a body in the OpenAPI document")] Vec<u8>);

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form in the OpenAPI document")]
struct UploadForm {
    file: MediaFile,
    #[serde(flatten)]
    fields: UploadFields,
}

/// Upload a broadcast
///
/// As a multipart form, or as a raw body with the fields in the query string. Missing fields come from the file's
/// tags and name. The answer comes when the file is safely stored.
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
    let headers = request.headers().clone();
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    check_size(&service, header(CONTENT_LENGTH).parse().unwrap_or(0))?;
    let mut form = Form::from_query(request.uri().query().unwrap_or_default(), file_name);
    let media = if header(CONTENT_TYPE).to_lowercase().starts_with("multipart/") {
        let parts = Multipart::from_request(request, &()).await.map_err(broken_body)?;
        receive_form(&service, parts, &mut form).await?
    } else {
        receive(&service, request.into_body().into_data_stream()).await?
    };

    let path = media.path.to_path_buf();
    let probed = tokio::task::spawn_blocking(move || audio::probe(&path)).await;
    let info = probed.unwrap_or_else(|_| Err(audio::AudioError::Damaged("the decoder crashed".into())))?;
    let new = form.describe(info, &service.pipeline.settings)?;
    // A task of its own, so that a client that hangs up cannot stop it half way.
    let pipeline = service.pipeline.clone();
    let stored =
        tokio::spawn(
            async move { pipeline.store.add_broadcast(new, media).await.inspect(|_| pipeline.wake_workers()) },
        );
    let (broadcast, is_new) = stored.await.map_err(Problem::internal)??;
    let status = if is_new { StatusCode::ACCEPTED } else { StatusCode::OK };
    Ok((status, [(LOCATION, format!("/v1/broadcasts/{}", broadcast.id))], Json(service.pipeline.up_to_date(broadcast)))
        .into_response())
}

async fn receive_form(service: &Service, mut parts: Multipart, form: &mut Form) -> Result<Received> {
    let mut media = None;
    for _ in 0..MAX_PARTS {
        let Some(part) = parts.next_field().await.map_err(|error| broken_body(error.body_text()))? else {
            return media.ok_or_else(|| {
                Code::MissingFile.with("the form has no part named \"file\"; send one as in curl -F file=@news.mp3")
            });
        };
        let name = part.name().unwrap_or_default().to_lowercase();
        match (name.as_str(), &media) {
            ("file", None) => {
                form.offer_file_name(part.file_name());
                media = Some(receive(service, part.map_err(|error| error.body_text())).await?);
            }
            ("file", Some(_)) => return Err(Problem::field("file", "send one file in each request")),
            _ => form.set(&name, &read_text_part(&name, part).await?),
        }
    }
    Err(Code::TooLarge.with(format!("a form must have fewer than {MAX_PARTS} parts")))
}

async fn read_text_part(name: &str, mut part: Field<'_>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(chunk) = part.chunk().await.map_err(|error| broken_body(error.body_text()))? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > MAX_TEXT_PART_BYTES {
            return Err(Code::TooLarge
                .with(format!("the part {name:?} is too long for a field; media goes in the part \"file\"")));
        }
    }
    Ok(bytes)
}

async fn receive<E: Display>(
    service: &Service,
    mut chunks: impl Stream<Item = std::result::Result<Bytes, E>> + Unpin,
) -> Result<Received> {
    let (mut incoming, mut size) = (service.pipeline.store.receive()?, 0);
    while let Some(chunk) = chunks.try_next().await.map_err(broken_body)? {
        size += chunk.len() as u64;
        check_size(service, size)?;
        incoming.write(&chunk).await?;
    }
    Ok(incoming.finish().await?)
}

fn check_size(service: &Service, bytes: u64) -> Result<()> {
    let most = service.pipeline.settings.server.max_upload_mb;
    if bytes > most * 1_000_000 {
        return Err(Code::TooLarge.with(format!("an upload may have at most {most} MB; raise server.max_upload_mb")));
    }
    Ok(())
}
