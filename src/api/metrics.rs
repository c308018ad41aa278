//! Prometheus metrics.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::header::CONTENT_TYPE;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::State;
use super::error::{Problem, Result};

pub async fn record(service: State, route: Option<MatchedPath>, request: Request, next: Next) -> Response {
    // Labels come from fixed sets, so that no client can make the metrics grow.
    let method = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"]
        .into_iter()
        .find(|&known| request.method() == known)
        .unwrap_or("other");
    let route = route.as_ref().map_or("unknown", MatchedPath::as_str).to_owned();
    let started = Instant::now();
    let response = next.run(request).await;
    let labels = [("method", method.to_owned()), ("route", route), ("status", response.status().as_str().to_owned())];
    service.metrics.requests.get_or_create(&labels).observe(started.elapsed().as_secs_f64());
    response
}

/// Get metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "service",
    responses((status = 200, description = "OpenMetrics text", body = String, content_type = "application/openmetrics-text")))]
pub async fn metrics(service: State) -> Result<Response> {
    let metrics = &service.metrics;
    let counts = service.app.counts().await?;
    let (on_air, lag) = service.app.store.live_load().await?;
    metrics.on_air.set(on_air);
    metrics.lag.set(lag.0.round() as i64);
    metrics.pending.set(counts.pending);
    metrics.failing_tasks.set(counts.failing_tasks);
    for (status, count) in [("queued", counts.queued), ("processing", counts.processing), ("failed", counts.failed)] {
        metrics.jobs.get_or_create(&[("status", status)]).set(count);
    }
    for (kind, count) in [("broadcasts", counts.broadcasts), ("stories", counts.stories), ("articles", counts.articles)]
    {
        metrics.archive.get_or_create(&[("kind", kind)]).set(count);
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &metrics.registry).map_err(Problem::internal)?;
    Ok(([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text).into_response())
}
