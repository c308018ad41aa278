//! Streams progress as server-sent events.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::http::HeaderMap;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, TryStreamExt, stream};
use serde::Serialize;
use serde_json::json;

use super::error::Result;
use super::{Service, State};
use crate::types::BroadcastId;

const TICK: Duration = Duration::from_millis(500);
const CHANGES_PER_TICK: u32 = 200;

struct Listener {
    service: Arc<Service>,
    /// The request's headers are kept to notice when its key is revoked.
    headers: HeaderMap,
    /// The last change that the client has been told of.
    seen: i64,
    /// The last status that was sent. It is empty before the first.
    status: String,
}

fn text(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it is plain data")
}

impl Listener {
    /// Gives the new events, or `None` once the client may no longer listen.
    async fn news(&mut self) -> Result<Option<Vec<Event>>> {
        if !self.status.is_empty() {
            tokio::time::sleep(TICK).await;
        }
        if self.service.caller(&self.headers).await?.is_none() {
            return Ok(None);
        }
        let app = &self.service.app;
        let mut events = Vec::new();
        let changes = app.store.changes_after(self.seen, CHANGES_PER_TICK).await?;
        for (number, id) in &changes {
            events.push(self.about(id).await?.id(number.to_string()));
            self.seen = *number;
        }
        for id in app.pipeline.in_progress().iter().filter(|id| changes.iter().all(|change| change.1 != **id)) {
            events.push(self.about(id).await?);
        }
        let status = self.recent_status().await?;
        if status != self.status {
            events.push(Event::default().event("status").id(self.seen.to_string()).data(&status));
            self.status = status;
        }
        Ok(Some(events))
    }

    /// All listeners share one reading in each tick. A new one gets the status as it is now.
    async fn recent_status(&self) -> Result<String> {
        let mut recent = self.service.recent_status.lock().await;
        match recent.as_ref().filter(|(read, _)| read.elapsed() < TICK && !self.status.is_empty()) {
            Some((_, status)) => Ok(status.clone()),
            None => Ok(recent.insert((Instant::now(), text(&self.service.status().await?))).1.clone()),
        }
    }

    async fn about(&self, id: &BroadcastId) -> Result<Event> {
        let app = &self.service.app;
        Ok(match app.store.broadcast(id).await? {
            Some(broadcast) => Event::default().event("broadcast").data(text(&app.pipeline.with_progress(broadcast))),
            None => Event::default().event("deleted").data(text(&json!({"id": id}))),
        })
    }
}

/// Follow progress and changes
///
/// `status` has what `/v1/status` returns, at first and when it changes. `broadcast` has a broadcast that has changed
/// or is in progress, and `deleted` the `id` of one that is gone. With `Last-Event-ID`, what was missed comes first.
#[utoipa::path(get, path = "/v1/events", tag = "service", params(("Last-Event-ID" = Option<String>, Header)),
    responses((status = 200, description = "Server-sent events", body = String, content_type = "text/event-stream")))]
pub async fn events(service: State, headers: HeaderMap) -> Result<Response> {
    let latest = service.app.store.last_change().await?;
    let seen = headers.get("last-event-id").and_then(|id| id.to_str().ok()?.parse().ok()).unwrap_or(latest).min(latest);
    let shutdown = service.shutdown.clone().cancelled_owned();
    let next = |mut listener: Listener| async {
        let news = listener.news().await.map_err(|problem| problem.detail)?;
        Ok::<_, String>(news.map(|news| (stream::iter(news).map(Ok::<_, String>), listener)))
    };
    let listener = Listener { service: service.0, headers, seen, status: String::new() };
    let events = stream::try_unfold(listener, next).try_flatten();
    // The header keeps nginx from holding events back.
    Ok(([("x-accel-buffering", "no")], Sse::new(events.take_until(shutdown)).keep_alive(KeepAlive::default()))
        .into_response())
}
