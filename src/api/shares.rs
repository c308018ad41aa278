//! The routes that make, list and revoke share links.

use axum::Json;
use axum::extract::Path;
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::clips::TimeRange;
use super::error::{Problem, Result};
use super::extract::{JsonValues, Paging, Query, line, parsed};
use super::origins::own_origin;
use super::{Service, State};
use crate::store::{Instant, Share};
use crate::types::{BroadcastId, Seconds, ShareId, Span, instant};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewShare {
    broadcast_id: BroadcastId,
    /// The default is the recording's own start, and its end.
    start: Option<Seconds>,
    end: Option<Seconds>,
    /// An instant, or the last whole day. The default is `clips.share_days` from now.
    expires_at: Option<String>,
    /// The heading of its page. The default is the broadcast's title.
    title: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Share)]
pub struct ShownShare {
    id: ShareId,
    /// A page with the clip, its words and its source. It needs no key.
    url: String,
    /// The clip alone, which takes `format`. It is null if the broadcast has no recording.
    clip_url: Option<String>,
    broadcast_id: BroadcastId,
    #[serde(flatten)]
    span: Span,
    title: String,
    created_at: Instant,
    expires_at: Instant,
}

#[derive(Serialize, ToSchema)]
pub struct ShareList {
    shares: Vec<ShownShare>,
    total: i64,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ShareFilter {
    broadcast_id: Option<String>,
}

impl Service {
    /// The service's address as others reach it.
    pub(super) fn public_url(&self, headers: &HeaderMap) -> String {
        self.app.settings.server.public_url_or(&own_origin(headers)).to_owned()
    }

    async fn shown_share(&self, share: Share, headers: &HeaderMap) -> Result<ShownShare> {
        let base = self.public_url(headers);
        let broadcast = self.broadcast(&share.broadcast_id).await?;
        Ok(ShownShare {
            url: share.url(&base, ""),
            clip_url: broadcast.media_hash.map(|_| share.url(&base, "/clip")),
            id: share.id,
            broadcast_id: share.broadcast_id,
            span: share.span,
            title: share.title.unwrap_or(broadcast.title),
            created_at: share.created_at,
            expires_at: share.expires_at,
        })
    }
}

/// Make a link that opens one stretch of a broadcast without a key
#[utoipa::path(post, path = "/v1/shares", tag = "shares", request_body = NewShare,
    responses((status = 201, description = "Made", body = ShownShare)))]
pub async fn add_share(service: State, headers: HeaderMap, body: JsonValues) -> Result<impl IntoResponse> {
    let NewShare { broadcast_id, start, end, expires_at, title } = body.into_object()?;
    let (broadcast, span) = service.clip_range(&broadcast_id, &TimeRange { start, end }).await?;
    let expires_at = parsed("expires_at", expires_at, instant::parse_expiry)?;
    let expires_at = expires_at.unwrap_or_else(|| service.app.settings.clips.expiry());
    if broadcast.trashed_at.is_some() {
        return Err(Problem::field("broadcast_id", "this broadcast is in the trash"));
    }
    let share = Share::new(broadcast.id, span, line("title", title)?, expires_at)?;
    service.app.store.add_share(&share).await?;
    let location = [(LOCATION, format!("/v1/shares/{}", share.id))];
    Ok((StatusCode::CREATED, location, Json(service.shown_share(share, &headers).await?)))
}

/// List the share links that have not expired
#[utoipa::path(get, path = "/v1/shares", tag = "shares", params(Paging, ShareFilter),
    responses((status = 200, description = "The latest first", body = ShareList)))]
pub async fn list_shares(
    service: State,
    headers: HeaderMap,
    Query(paging): Query<Paging>,
    Query(filter): Query<ShareFilter>,
) -> Result<Json<ShareList>> {
    let (all, total) = service.app.store.shares(filter.broadcast_id.map(BroadcastId).as_ref(), paging.page()).await?;
    let mut shares = Vec::new();
    for share in all {
        shares.push(service.shown_share(share, &headers).await?);
    }
    Ok(Json(ShareList { shares, total }))
}

/// Get a share link
#[utoipa::path(get, path = "/v1/shares/{id}", tag = "shares", params(("id" = String, Path)),
    responses((status = 200, description = "The link", body = ShownShare)))]
pub async fn get_share(service: State, headers: HeaderMap, Path(id): Path<ShareId>) -> Result<Json<ShownShare>> {
    let share = service.app.store.share(&id).await?.ok_or_else(|| Problem::no_such("share", &id))?;
    service.shown_share(share, &headers).await.map(Json)
}

/// Revoke a share link
#[utoipa::path(delete, path = "/v1/shares/{id}", tag = "shares", params(("id" = String, Path)),
    responses((status = 204, description = "It no longer opens")))]
pub async fn delete_share(service: State, Path(id): Path<ShareId>) -> Result<StatusCode> {
    service
        .app
        .store
        .delete_share(&id)
        .await?
        .then_some(StatusCode::NO_CONTENT)
        .ok_or_else(|| Problem::no_such("share", &id))
}
