//! What a share link opens: a page without scripts, and its clip. The token in the address is all that they need.

use axum::extract::{Path, Request};
use axum::http::header::{ACCEPT, CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{Html, IntoResponse, Response};
use quick_xml::escape::escape;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use utoipa::IntoParams;

use super::clips::ClipChoice;
use super::error::{Code, Result};
use super::extract::Query;
use super::upload::MediaFile;
use super::{Service, State};
use crate::captions::Transcript;
use crate::store::{Broadcast, Share};
use crate::types::{ClipFormat, ShareId, Span, Word};

const PAGE: &str = include_str!("../../web/shared.html");
const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; media-src 'self'; base-uri 'none'";
const GONE: &str = "this link has expired or was revoked: there is no share with this id and this token";

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ShareToken {
    /// The token from the share's `url`.
    token: Option<String>,
}

impl Service {
    async fn opened_share(&self, id: &ShareId, ShareToken { token }: ShareToken) -> Result<(Share, (Broadcast, Span))> {
        // Comparing digests takes a time that says nothing about the token.
        let opens = |share: &Share| token.as_ref().map(Sha256::digest) == Some(Sha256::digest(&share.token));
        let share = self.app.store.share(id).await?.filter(opens).ok_or_else(|| Code::NotFound.with(GONE))?;
        let place = self.locate(&share.broadcast_id, share.span).await?;
        if place.0.trashed_at.is_some() { Err(Code::NotFound.with(GONE)) } else { Ok((share, place)) }
    }

    fn usual_format(&self, broadcast: &Broadcast) -> ClipFormat {
        match (self.has_ffmpeg, broadcast.has_picture()) {
            (false, _) => ClipFormat::Wav,
            (true, false) => ClipFormat::Mp3,
            (true, true) => ClipFormat::Mp4,
        }
    }
}

fn page(title: &str, content: &str) -> impl IntoResponse + use<> {
    let (head, rest) = PAGE.split_once("<!-- content -->").expect("the page has a place for its content");
    let page = [&head.replace("{title}", &escape(title)), content, rest].concat();
    ([(CONTENT_SECURITY_POLICY, POLICY), (REFERRER_POLICY, "no-referrer"), (CACHE_CONTROL, "no-store")], Html(page))
}

/// One paragraph for each turn, with its speaker.
fn paragraphs(said: &Transcript) -> String {
    let speaker = |word: &Word| said.speaker_of(std::slice::from_ref(word));
    let paragraph = |turn: &[Word]| {
        let name = speaker(&turn[0]).map(|name| format!("<b>{}</b> ", escape(name)));
        format!("<p dir=\"auto\">{}{}</p>", name.unwrap_or_default(), escape(Word::join(turn)))
    };
    said.words.chunk_by(|a, b| speaker(a) == speaker(b)).map(paragraph).collect()
}

/// Open a share link's page
#[utoipa::path(get, path = "/shared/{id}", tag = "shares", params(("id" = String, Path), ShareToken),
    responses((status = 200, description = "The clip with its words and its source", body = String, content_type = "text/html")))]
pub async fn get_shared_page(
    service: State,
    headers: HeaderMap,
    Path(id): Path<ShareId>,
    Query(token): Query<ShareToken>,
) -> Result<Response> {
    let is_browser = headers.get(ACCEPT).is_some_and(|kinds| kinds.as_bytes().starts_with(b"text/html"));
    let (share, (broadcast, span)) = match service.opened_share(&id, token).await {
        Err(problem) if problem.code == Code::NotFound && is_browser => {
            let gone = page(
                "This link no longer works",
                "<p>It has expired or was revoked. Ask whoever sent it for a new one.</p>",
            );
            return Ok((StatusCode::NOT_FOUND, gone).into_response());
        }
        opened => opened?,
    };
    let said_at = broadcast.clock_time(span.start).map(|time| time.strftime("%-d %B %Y, %H:%M:%S UTC").to_string());
    let own_title = share.title.as_ref().map(|_| broadcast.title.clone());
    let source =
        [broadcast.channel.clone(), broadcast.programme.clone(), own_title, said_at.or(broadcast.aired_date.clone())];
    let source = String::from_iter(source.iter().flatten().map(|part| format!("<span>{}</span>", escape(part))));
    let format = service.usual_format(&broadcast);
    let tag = if format == ClipFormat::Mp4 { "video" } else { "audio" };
    let clip = share.url("", "/clip");
    let player =
        broadcast.media_hash.as_ref().map(|_| format!("<{tag} controls preload=\"metadata\" src=\"{clip}\"></{tag}>"));
    let download = player.as_ref().map(|_| format!("<span><a href=\"{clip}\" download>Download</a></span>"));
    let rights = broadcast.description.rights.as_ref().map(|rights| format!("<span>{}</span>", escape(rights)));
    let content = format!(
        "<p class=\"meta\">{source}</p>{}<blockquote lang=\"{}\">{}</blockquote>\
        <p class=\"meta\">{}{}<span>This link works until {}.</span></p>",
        player.unwrap_or_default(),
        escape(broadcast.language.as_str()),
        paragraphs(&service.transcript(&broadcast.id, true).await?.excerpt(span, span.start)),
        download.unwrap_or_default(),
        rights.unwrap_or_default(),
        share.expires_at.0.strftime("%-d %B %Y"),
    );
    Ok(page(share.title.as_ref().unwrap_or(&broadcast.title), &content).into_response())
}

/// Get a share link's clip
///
/// It is MP4 for a video and MP3 otherwise, unless `format` says otherwise. Without ffmpeg it is WAV.
#[utoipa::path(get, path = "/shared/{id}/clip", tag = "shares", params(("id" = String, Path), ShareToken, ClipChoice),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "*/*"),
        (status = 206, description = "The range", body = MediaFile, content_type = "*/*")))]
pub async fn get_shared_clip(
    service: State,
    Path(id): Path<ShareId>,
    Query(token): Query<ShareToken>,
    Query(choice): Query<ClipChoice>,
    request: Request,
) -> Result<Response> {
    let (share, place) = service.opened_share(&id, token).await?;
    let choice = ClipChoice { format: choice.format.or(Some(service.usual_format(&place.0))), ..choice };
    let title = share.title.unwrap_or_else(|| place.0.title.clone());
    Ok(([(CACHE_CONTROL, "no-store")], service.clip(place, &title, choice, request).await?).into_response())
}
