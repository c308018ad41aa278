//! One attempt at a job, and how it runs a step: on a compute thread, timed, and open to cancellation.

use std::sync::Arc;
use std::time::Instant;

use super::control::Control;
use super::state::Pipeline;
use super::steps::Proceed;
use crate::error::{AppError, Result};
use crate::store::Job;
use crate::threads::{in_background, in_idle_time};

pub struct JobAttempt<'a> {
    pub pipeline: &'a Pipeline,
    pub job: &'a Job,
    pub control: Arc<Control>,
}

impl JobAttempt<'_> {
    pub async fn step<T: Send + 'static>(
        &self,
        name: &'static str,
        work: impl FnOnce(Proceed<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let control = self.control.clone();
        let started = Instant::now();
        if !control.proceed(0.0) {
            return Err(AppError::Stopped);
        }
        let work = move || work(&|progress| control.proceed(progress));
        let gives_way = self.job.is_idle || !self.job.live && self.pipeline.on_air.receiver_count() > 0;
        let result = if gives_way { in_idle_time(work).await } else { in_background(work).await };
        self.pipeline.metrics.add_time(name, started.elapsed());
        result
    }
}
