//! Prometheus metrics.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::header::CONTENT_TYPE;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::State;
use super::error::{Problem, Result};
use crate::pipeline::Pipeline;

pub struct Metrics {
    registry: Registry,
    requests: Family<[(&'static str, String); 3], Histogram>,
    pending: Gauge,
    jobs: Family<[(&'static str, &'static str); 1], Gauge>,
    archive: Family<[(&'static str, &'static str); 1], Gauge>,
}

impl Metrics {
    pub fn new(pipeline: &Pipeline) -> Self {
        let requests =
            Family::<_, Histogram>::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 8)));
        let (pending, jobs, archive): (Gauge, Family<_, Gauge>, Family<_, Gauge>) = Default::default();
        let mut registry = Registry::with_prefix("aircheck");
        registry.register("http_request_seconds", "Time until the answer starts", requests.clone());
        registry.register("pending", "Broadcasts and articles that are not yet searchable", pending.clone());
        registry.register("jobs", "Jobs by status", jobs.clone());
        registry.register("archive", "What the archive holds", archive.clone());
        pipeline.metrics.register(&mut registry);
        Self { registry, requests, pending, jobs, archive }
    }
}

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
    let (metrics, counts) = (&service.metrics, service.pipeline.counts().await?);
    metrics.pending.set(counts.pending);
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
