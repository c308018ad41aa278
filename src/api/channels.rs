//! The route that lists the channels, which filters and alerts must name in full.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

use super::State;
use super::error::Result;
use super::extract::{Paging, Query};

#[derive(Serialize, ToSchema)]
pub struct ChannelList {
    channels: Vec<String>,
    total: i64,
}

/// List the channels of the broadcasts, the articles and the sources
#[utoipa::path(get, path = "/v1/channels", tag = "broadcasts", params(Paging),
    responses((status = 200, description = "By name", body = ChannelList)))]
pub async fn list_channels(service: State, Query(paging): Query<Paging>) -> Result<Json<ChannelList>> {
    let (channels, total) = paging.page().of(service.app.store.channels().await?);
    Ok(Json(ChannelList { channels, total }))
}
