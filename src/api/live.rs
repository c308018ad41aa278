//! The route for the channels on air.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

use super::State;
use super::error::Result;
use super::extract::{Paging, Query};
use crate::store::{Broadcast, Instant};
use crate::types::{Seconds, Word};

const LATEST_WORDS: usize = 120;

#[derive(Serialize, ToSchema)]
pub struct OnAir {
    broadcast: Broadcast,
    /// How much of it is recorded but has no words yet.
    lag_seconds: Seconds,
    /// When its stream was last not heard, and for how long.
    last_outage_at: Option<Instant>,
    last_outage_seconds: Option<Seconds>,
    /// Whether its stream cannot be heard just now.
    is_failing: bool,
    /// The latest words.
    words: Vec<Word>,
}

#[derive(Serialize, ToSchema)]
pub struct OnAirList {
    channels: Vec<OnAir>,
    total: i64,
}

/// List the broadcasts on air, with their latest words
#[utoipa::path(get, path = "/v1/live", tag = "broadcasts", params(Paging),
    responses((status = 200, description = "By channel", body = OnAirList)))]
pub async fn list_on_air(service: State, Query(paging): Query<Paging>) -> Result<Json<OnAirList>> {
    let store = &service.app.store;
    let mut all = store.broadcasts_on_air().await?;
    all.sort_by_cached_key(|one| (one.channel.clone(), one.title.clone()));
    let (broadcasts, total) = paging.page().of(all);
    let sources = store.all_sources().await?;
    let mut channels = Vec::new();
    for broadcast in broadcasts {
        let source = sources.iter().find(|source| Some(&source.id) == broadcast.source_id.as_ref());
        let mut words = store.words(&broadcast.id).await?;
        channels.push(OnAir {
            lag_seconds: (broadcast.duration.unwrap_or_default() - broadcast.heard_until).max(Seconds(0.0)),
            last_outage_at: source.and_then(|source| source.last_outage_at),
            last_outage_seconds: source.and_then(|source| source.last_outage_seconds),
            is_failing: source.is_some_and(|source| source.failures > 0),
            words: words.split_off(words.len().saturating_sub(LATEST_WORDS)),
            broadcast,
        });
    }
    Ok(Json(OnAirList { channels, total }))
}
