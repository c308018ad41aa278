//! An alert's feed and clips. Podcast apps cannot send a key, so a token in the address opens them.

use axum::extract::{Path, Request};
use axum::http::HeaderMap;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use sha2::{Digest, Sha256};
use utoipa::IntoParams;

use super::clips::ClipChoice;
use super::error::{Code, Problem, Result};
use super::extract::Query;
use super::origins::own_origin;
use super::upload::MediaFile;
use super::{Service, State};
use crate::alerts::{Clip, Links, podcast};
use crate::store::{Alert, Page, Role};
use crate::types::{AlertId, ClipFormat, HitId};

const LATEST: Page = Page { limit: 200, offset: 0 };

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FeedToken {
    /// The token from the alert's `feed_url`. A caller whose key may write needs none.
    token: Option<String>,
}

pub fn is_podcast(path: &str) -> bool {
    matches!(
        Vec::from_iter(path.split('/'))[..],
        ["", "v1", "alerts", _, "feed"] | ["", "v1", "alerts", _, "hits", _, "clip.wav" | "clip.mp3"]
    )
}

impl Service {
    async fn podcast_clip(
        &self,
        (id, hit): (&AlertId, &HitId),
        token: FeedToken,
        format: ClipFormat,
        request: Request,
    ) -> Result<Response> {
        self.opened_alert(id, token, request.headers()).await?;
        let clip = self.app.store.alert_hit(id, hit).await?.as_ref().and_then(Clip::of);
        let clip = clip.ok_or_else(|| Problem::no_such("clip", hit))?;
        let place = self.locate(&clip.broadcast_id, clip.span).await?;
        self.clip(place, &clip.title, ClipChoice { format: Some(format), subtitles: None }, request).await
    }

    async fn opened_alert(&self, id: &AlertId, FeedToken { token }: FeedToken, headers: &HeaderMap) -> Result<Alert> {
        let has_key = token.is_none() && self.caller(headers).await?.is_some_and(|caller| caller.role >= Role::Write);
        // Comparing digests takes a time that says nothing about the token.
        let opens = |alert: &Alert| has_key || token.as_ref().map(Sha256::digest) == Some(Sha256::digest(&alert.token));
        let unknown = || Code::NotFound.with("there is no alert with this id and this token; use the alert's feed_url");
        self.app.store.alert(id).await?.filter(opens).ok_or_else(unknown)
    }
}

/// Get an alert's latest stories as a podcast
#[utoipa::path(get, path = "/v1/alerts/{id}/feed", tag = "alerts", params(("id" = String, Path), FeedToken),
    responses((status = 200, description = "RSS 2.0", body = String, content_type = "application/rss+xml")))]
pub async fn get_podcast(
    service: State,
    headers: HeaderMap,
    Path(id): Path<AlertId>,
    Query(token): Query<FeedToken>,
) -> Result<Response> {
    let alert = service.opened_alert(&id, token, &headers).await?;
    let (hits, _) = service.app.store.alert_hits(&id, true, LATEST).await?;
    let feed =
        podcast(&hits, &Links::new(&service.app.settings, &own_origin(&headers), &alert)).map_err(Problem::internal)?;
    Ok(([(CONTENT_TYPE, "application/rss+xml; charset=utf-8"), (CACHE_CONTROL, "private, no-cache")], feed)
        .into_response())
}

/// Get a clip of an alert's podcast
#[utoipa::path(get, path = "/v1/alerts/{id}/hits/{hit}/clip.wav", tag = "alerts",
    params(("id" = String, Path), ("hit" = String, Path), FeedToken),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "audio/wav"),
        (status = 206, description = "The range", body = MediaFile, content_type = "audio/wav")))]
pub async fn get_podcast_clip(
    service: State,
    Path((id, hit)): Path<(AlertId, HitId)>,
    Query(token): Query<FeedToken>,
    request: Request,
) -> Result<Response> {
    service.podcast_clip((&id, &hit), token, ClipFormat::Wav, request).await
}

/// Get a clip of an alert's podcast as MP3
#[utoipa::path(get, path = "/v1/alerts/{id}/hits/{hit}/clip.mp3", tag = "alerts",
    params(("id" = String, Path), ("hit" = String, Path), FeedToken),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "audio/mpeg"),
        (status = 206, description = "The range", body = MediaFile, content_type = "audio/mpeg")))]
pub async fn get_podcast_mp3(
    service: State,
    Path((id, hit)): Path<(AlertId, HitId)>,
    Query(token): Query<FeedToken>,
    request: Request,
) -> Result<Response> {
    service.podcast_clip((&id, &hit), token, ClipFormat::Mp3, request).await
}
