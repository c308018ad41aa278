//! Serves a recording's audio for any browser: as a WAV file that is decoded on the fly, and as a waveform.

use std::io;
use std::ops::Range;

use axum::Json;
use axum::body::Body;
use axum::extract::Path;
use axum::http::header::{ACCEPT_RANGES, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE, IF_RANGE, RANGE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use serde::Serialize;
use utoipa::ToSchema;

use super::State;
use super::error::{Problem, Result};
use super::ranges::AskedRange;
use super::upload::MediaFile;
use crate::audio::{self, VirtualWav};
use crate::threads::in_background;
use crate::types::BroadcastId;

/// The first part is short so that playing starts at once. Each part has to find its place anew, so later ones are long.
const FIRST_BYTES: u64 = 1 << 20;
const LATER_BYTES: u64 = 8 << 20;

#[derive(Serialize, ToSchema)]
pub struct Waveform {
    /// The levels of equal parts of the recording, from 0 to 255 for the loudest.
    levels: Vec<u32>,
}

/// Get the recording's sound as a WAV file
///
/// Every player reads it and seeks in it exactly, whatever was uploaded.
#[utoipa::path(get, path = "/v1/broadcasts/{id}/sound", tag = "results",
    params(("id" = String, Path), ("Range" = Option<String>, Header, description = "One range of bytes")),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "audio/wav"),
        (status = 206, description = "The range", body = MediaFile, content_type = "audio/wav")))]
pub async fn get_sound(service: State, Path(id): Path<BroadcastId>, headers: HeaderMap) -> Result<Response> {
    let broadcast = service.broadcast(&id).await?;
    let sound =
        VirtualWav { recording: service.recording(&broadcast)?, duration: broadcast.duration.unwrap_or_default() };
    let length = sound.length();
    // The sound has no validator, so no `If-Range` can match.
    let asked = headers.get(RANGE).filter(|_| !headers.contains_key(IF_RANGE)).and_then(|asked| asked.to_str().ok());
    let (status, bytes) = match AskedRange::of(asked.unwrap_or_default(), length) {
        AskedRange::Whole => (StatusCode::OK, 0..length),
        AskedRange::Part(bytes) => (StatusCode::PARTIAL_CONTENT, bytes),
        AskedRange::Unsatisfiable => {
            return Ok(
                (StatusCode::RANGE_NOT_SATISFIABLE, [(CONTENT_RANGE, format!("bytes */{length}"))]).into_response()
            );
        }
    };
    let part = (status != StatusCode::OK)
        .then(|| [(CONTENT_RANGE, format!("bytes {}-{}/{length}", bytes.start, bytes.end - 1))]);
    let Range { start, end } = bytes;
    let next = move |part: &Range<u64>| (part.end < end).then(|| part.end..end.min(part.end + LATER_BYTES));
    let mut parts = Box::pin(
        stream::iter(std::iter::successors(Some(start..end.min(start + FIRST_BYTES)), next)).then(move |part| {
            let sound = sound.clone();
            async { tokio::task::spawn_blocking(move || sound.read(part)).await.map_err(io::Error::other)? }
        }),
    );
    // Once the answer has begun, a failure can only break it off.
    let first = parts.next().await.transpose()?;
    let body = stream::iter(first.map(Ok)).chain(parts);
    let kind = [(CONTENT_TYPE, "audio/wav"), (ACCEPT_RANGES, "bytes")];
    Ok((status, kind, [(CONTENT_LENGTH, end - start)], part, Body::from_stream(body)).into_response())
}

/// Get the recording's levels, to draw its waveform
#[utoipa::path(get, path = "/v1/broadcasts/{id}/waveform", tag = "results", params(("id" = String, Path)),
    responses((status = 200, description = "2000 levels", body = Waveform)))]
pub async fn get_waveform(service: State, Path(id): Path<BroadcastId>) -> Result<Json<Waveform>> {
    let broadcast = service.broadcast(&id).await?;
    let store = &service.app.store;
    let levels = match store.waveform(&id).await? {
        Some(levels) => levels,
        // Processing stores it, but has not come that far, or is from before there were waveforms.
        None => {
            let media = service.media_path(&broadcast)?;
            let _turn = service.decodings.acquire().await.map_err(Problem::internal)?;
            let scratch = store.scratch();
            let options = broadcast.media_options(&service.app.settings.media);
            let measure = move || Ok(audio::waveform(&audio::decode(&media, &scratch, &options, &|_| true)?.pcm)?);
            let levels = in_background(measure).await?;
            store.save_waveform(&id, &levels).await?;
            levels
        }
    };
    Ok(Json(Waveform { levels: levels.into_iter().map(u32::from).collect() }))
}
