//! The pipeline's metrics.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::registry::Registry;

use crate::types::Seconds;

type MetricLabel = [(&'static str, &'static str); 1];
type Total = Counter<f64, AtomicU64>;

#[derive(Default)]
pub struct PipelineMetrics {
    attempts: Family<MetricLabel, Counter>,
    step_seconds: Family<MetricLabel, Total>,
    search_seconds: Total,
    audio_seconds: Total,
}

impl PipelineMetrics {
    pub fn register(&self, registry: &mut Registry) {
        registry.register("job_attempts", "Attempts at a job, by how they ended", self.attempts.clone());
        registry.register("step_seconds", "Time from the start to the end of each step", self.step_seconds.clone());
        registry.register(
            "hmm_search_seconds",
            "Time in the HMM search, summed over threads",
            self.search_seconds.clone(),
        );
        registry.register(
            "audio_seconds",
            "Length of the recordings that recognition has passed",
            self.audio_seconds.clone(),
        );
    }

    pub(super) fn count_attempt(&self, outcome: &'static str) {
        self.attempts.get_or_create(&[("outcome", outcome)]).inc();
    }

    pub(super) fn add_time(&self, step: &'static str, time: Duration) {
        self.step_seconds.get_or_create(&[("step", step)]).inc_by(time.as_secs_f64());
    }

    pub(super) fn add_batch(&self, audio: Seconds, search_time: Duration) {
        self.audio_seconds.inc_by(audio.0);
        self.search_seconds.inc_by(search_time.as_secs_f64());
    }
}
