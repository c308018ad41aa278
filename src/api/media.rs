//! The route that plays a whole recording, and the serving of files by ranges.

use std::path::PathBuf;

use axum::body::Body;
use axum::extract::{Path, Request};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE, RANGE};
use axum::response::{IntoResponse, Response};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use tower_http::services::ServeFile;

use super::error::{Code, Problem, Result};
use super::ranges::AskedRange;
use super::upload::MediaFile;
use super::{Service, State};
use crate::audio::ClipSource;
use crate::store::Broadcast;
use crate::types::BroadcastId;

impl Service {
    pub(super) fn media_path(&self, broadcast: &Broadcast) -> Result<PathBuf> {
        let none = || {
            Code::NoMedia
                .with("this broadcast has only captions or words; upload its captions again with the recording")
        };
        Ok(self.app.store.existing_media(broadcast.media_hash.as_ref().ok_or_else(none)?)?)
    }

    pub(super) fn recording(&self, broadcast: &Broadcast) -> Result<ClipSource> {
        let undecoded = || Code::NotFinished.with("the recording has not been decoded yet");
        Ok(ClipSource {
            path: self.media_path(broadcast)?,
            decoder: broadcast.decoder.ok_or_else(undecoded)?,
            options: broadcast.media_options(&self.app.settings.media),
            scratch: self.app.store.scratch(),
        })
    }
}

/// Get the recording as it was uploaded
#[utoipa::path(get, path = "/v1/broadcasts/{id}/media", tag = "results",
    params(("id" = String, Path), ("Range" = Option<String>, Header, description = "One range of bytes")),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "*/*"),
        (status = 206, description = "The range", body = MediaFile, content_type = "*/*")))]
pub async fn get_media(service: State, Path(id): Path<BroadcastId>, request: Request) -> Result<Response> {
    let broadcast = service.broadcast(&id).await?;
    let name = broadcast.file_name.as_ref().unwrap_or(&broadcast.title);
    serve(&service.media_path(&broadcast)?, broadcast.media_type.as_deref().unwrap_or_default(), name, request).await
}

pub(super) async fn serve(
    path: &std::path::Path,
    media_type: &str,
    name: &str,
    mut request: Request,
) -> Result<Response> {
    // The file server refuses some ranges that RFC 9110 ignores or shortens, so it gets them in their plain form.
    let length = tokio::fs::metadata(path).await.map_err(Problem::internal)?.len();
    let plain = match request
        .headers_mut()
        .remove(RANGE)
        .map(|asked| AskedRange::of(asked.to_str().unwrap_or_default(), length))
    {
        None | Some(AskedRange::Whole) => None,
        Some(AskedRange::Part(bytes)) => Some(format!("bytes={}-{}", bytes.start, bytes.end - 1)),
        Some(AskedRange::Unsatisfiable) => Some(format!("bytes={length}-")),
    };
    request.headers_mut().extend(plain.and_then(|range| Some((RANGE, range.parse().ok()?))));
    let served = ServeFile::new(path).try_call(request).await.map_err(Problem::internal)?.map(Body::new);
    let name = utf8_percent_encode(name, const { &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_') });
    let headers =
        [(CONTENT_TYPE, media_type.into()), (CONTENT_DISPOSITION, format!("inline; filename*=UTF-8''{name}"))];
    Ok((served.status().is_success().then_some(headers), served).into_response())
}
