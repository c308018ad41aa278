//! The registry of Prometheus metrics.

use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::pipeline::Pipeline;

type LabelledGauge = Family<[(&'static str, &'static str); 1], Gauge>;

pub struct Metrics {
    pub registry: Registry,
    pub requests: Family<[(&'static str, String); 3], Histogram>,
    pub pending: Gauge,
    pub failing_tasks: Gauge,
    pub on_air: Gauge,
    pub lag: Gauge,
    pub jobs: LabelledGauge,
    pub archive: LabelledGauge,
}

impl Metrics {
    pub fn new(pipeline: &Pipeline) -> Self {
        let mut metrics = Self {
            registry: Registry::with_prefix("aircheck"),
            requests: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 8))),
            pending: Gauge::default(),
            failing_tasks: Gauge::default(),
            on_air: Gauge::default(),
            lag: Gauge::default(),
            jobs: Family::default(),
            archive: Family::default(),
        };
        let registry = &mut metrics.registry;
        registry.register("http_request_seconds", "Time until the answer starts", metrics.requests.clone());
        registry.register("pending", "Broadcasts and articles that are not yet searchable", metrics.pending.clone());
        registry.register("failing_tasks", "Background tasks whose last attempt failed", metrics.failing_tasks.clone());
        registry.register("on_air", "Broadcasts that are being recorded", metrics.on_air.clone());
        registry.register(
            "live_lag_seconds",
            "The most sound of any stream that has no words yet",
            metrics.lag.clone(),
        );
        registry.register("jobs", "Jobs by status", metrics.jobs.clone());
        registry.register("archive", "What the archive holds", metrics.archive.clone());
        pipeline.register_metrics(registry);
        metrics
    }
}
