//! Reads the files and fields of a request within their limits. Media goes straight to disk.

use std::fmt::Display;

use axum::body::Bytes;
use axum::extract::multipart::{Field, Multipart};
use axum::http::HeaderMap;
use axum::http::header::CONTENT_LENGTH;
use futures_util::{Stream, TryStreamExt};

use super::Service;
use super::error::{Code, Problem, Result};
use super::extract::broken_body;
use crate::store::Received;

const MAX_TEXT_PART_BYTES: usize = 1 << 20;
pub const MAX_PARTS: usize = 100;

pub async fn read_part(mut part: Field<'_>, check_size: impl Fn(usize) -> Result<()>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(chunk) = part.chunk().await.map_err(|error| broken_body(error.body_text()))? {
        bytes.extend_from_slice(&chunk);
        check_size(bytes.len())?;
    }
    Ok(bytes)
}

pub async fn read_field(name: &str, part: Field<'_>) -> Result<Vec<u8>> {
    let too_long =
        || Code::TooLarge.with(format!("the part {name:?} is too long for a field; media goes in the part \"file\""));
    read_part(part, |bytes| if bytes > MAX_TEXT_PART_BYTES { Err(too_long()) } else { Ok(()) }).await
}

pub fn too_many_parts() -> Problem {
    Code::TooLarge.with(format!("a form must have fewer than {MAX_PARTS} parts"))
}

pub fn check_declared_size(service: &Service, headers: &HeaderMap) -> Result<()> {
    let bytes = headers.get(CONTENT_LENGTH).and_then(|value| value.to_str().ok()?.parse().ok()).unwrap_or(0);
    service.app.intake.check_media_size(bytes)?;
    Ok(service.app.intake.check_room(bytes)?)
}

pub async fn receive<E: Display>(
    service: &Service,
    mut chunks: impl Stream<Item = std::result::Result<Bytes, E>> + Unpin,
) -> Result<Received> {
    let mut incoming = service.app.store.receive()?;
    while let Some(chunk) = chunks.try_next().await.map_err(broken_body)? {
        service.app.intake.append(&mut incoming, &chunk).await?;
    }
    Ok(incoming.finish().await?)
}

/// Receives the part `file` of a form. Every other part goes to `field`, with its name in lower case.
pub async fn receive_one_file(
    service: &Service,
    mut parts: Multipart,
    mut field: impl FnMut(&str, &[u8]),
) -> Result<Received> {
    let mut media = None;
    for _ in 0..MAX_PARTS {
        let Some(part) = parts.next_field().await.map_err(|error| broken_body(error.body_text()))? else {
            return media.ok_or_else(|| Code::MissingFile.with("the form has no part named \"file\""));
        };
        match part.name().unwrap_or_default().to_lowercase().as_str() {
            "file" if media.is_none() => media = Some(receive(service, part.map_err(|error| error.body_text())).await?),
            "file" => return Err(Problem::field("file", "send one file in each request")),
            name => field(name, &read_field(name, part).await?),
        }
    }
    Err(too_many_parts())
}
