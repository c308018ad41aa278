//! The job workers, which take jobs from the queue and record how each attempt ended.

use std::sync::Arc;

use futures_util::future::join_all;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::attempt::JobAttempt;
use super::control::Control;
use super::state::Pipeline;
use crate::error::{AppError, Result, Setback};
use crate::store::{Job, Lane};
use crate::tasks::{POLL, retry_delay};

impl Pipeline {
    /// Works until `shutdown`, and then puts the running jobs back in the queue.
    pub async fn run_jobs(self: Arc<Self>, shutdown: CancellationToken) {
        let worker = |lane| {
            let pipeline = self.clone();
            let shutdown = shutdown.clone();
            tokio::spawn(async move {
                let on_air = TaskTracker::new();
                let round = || Box::pin(pipeline.attempt_next(lane, &on_air, &shutdown)) as _;
                pipeline.scheduler.repeat("jobs", (POLL, Some(&pipeline.store.signals.jobs)), &shutdown, &round).await;
                on_air.close();
                on_air.wait().await;
            })
        };
        let lanes = std::iter::repeat_n(Lane::Any, self.settings.queue.workers).chain([Lane::OnAir, Lane::Closing]);
        join_all(lanes.map(worker)).await;
    }

    /// Tells whether there was a job to attempt. One that is on air has no end to wait for, and holds no worker.
    async fn attempt_next(
        self: &Arc<Self>,
        lane: Lane,
        on_air: &TaskTracker,
        shutdown: &CancellationToken,
    ) -> Result<bool> {
        let next = self.store.claim_job(lane, |request| self.can_recognise(request)).await?;
        let Some(job) = next else { return Ok(false) };
        if job.live {
            let pipeline = self.clone();
            let shutdown = shutdown.clone();
            on_air.spawn(async move { attempt(&pipeline, &job, &shutdown).await });
        } else {
            attempt(self, &job, shutdown).await;
        }
        Ok(true)
    }
}

async fn attempt(pipeline: &Pipeline, job: &Job, shutdown: &CancellationToken) {
    let control = Arc::new(Control::new(job.broadcast_id.clone()));
    pipeline.running().insert(job.id, control.clone());
    tracing::info!(broadcast = %job.broadcast_id, stage = ?job.stage, "processing");
    let run = JobAttempt { pipeline, job, control: control.clone() };
    let result = tokio::select! {
        result = run.complete() => result,
        () = shutdown.cancelled() => Err(AppError::Stopped),
        // Its step runs out by itself, with what the new work leaves of the cores.
        () = control.stopped.cancelled(), if job.is_idle => Err(AppError::Stopped),
    };
    control.stop();
    pipeline.running().remove(&job.id);

    // Until this is written, the job would look busy for ever.
    while let Err(error) = record_outcome(pipeline, job, &result).await
        && !shutdown.is_cancelled()
    {
        tracing::error!(%error, broadcast = %job.broadcast_id, "cannot record how the job ended");
        tokio::time::sleep(POLL).await;
    }
}

async fn record_outcome(pipeline: &Pipeline, job: &Job, result: &Result<()>) -> Result<()> {
    let options = pipeline.settings.queue;
    let outcome = match result.as_ref().map_err(|error| (error, error.setback())) {
        Ok(()) => "ready",
        Err((_, Setback::Interrupted)) => {
            pipeline.store.release_job(job.id).await?;
            "stopped"
        }
        // A channel on air is never given up.
        Err((error, setback)) if setback == Setback::Blocked || job.live => {
            tracing::warn!(%error, broadcast = %job.broadcast_id, "the job has to wait");
            pipeline.store.postpone_job(job.id, &error.to_string(), options.retry_seconds.max(1)).await?;
            "postponed"
        }
        Err((error, setback)) => {
            let failures = job.failures + 1;
            let may_pass = setback == Setback::Transient && failures < options.max_attempts;
            let retry_in = may_pass.then(|| retry_delay(options, failures));
            tracing::warn!(%error, broadcast = %job.broadcast_id, retry_in, "the attempt failed");
            pipeline.store.fail_job(job.id, &error.to_string(), retry_in).await?;
            if retry_in.is_some() { "retried" } else { "failed" }
        }
    };
    tracing::info!(broadcast = %job.broadcast_id, outcome, "job ended");
    pipeline.metrics.count_attempt(outcome);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;
    use crate::store::Status;
    use crate::store::tests::upload;

    #[tokio::test]
    async fn a_passing_fault_is_retried_a_bounded_number_of_times_and_a_bad_file_is_not() {
        let folder = tempfile::tempdir().unwrap();
        let mut settings = Settings::with("[queue]\nretry_seconds = 0").unwrap();
        settings.server.data_dir = folder.path().into();
        let pipeline = crate::app::App::open(settings).await.unwrap().pipeline.clone();
        let store = &pipeline.store;
        let unreadable = upload(store, b"one").await.0;
        let bad = upload(store, b"plain text").await.0;
        std::fs::remove_file(store.media_path(unreadable.media_hash.as_ref().unwrap())).unwrap();

        let mut attempts = Vec::new();
        while let Some(job) = store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap() {
            attempt(&pipeline, &job, &CancellationToken::new()).await;
            attempts.push(job.broadcast_id);
        }
        assert_eq!(attempts, [&unreadable, &unreadable, &unreadable, &bad].map(|broadcast| broadcast.id.clone()));
        for (broadcast, cause) in [(unreadable, "is missing from the data folder"), (bad, "contains text")] {
            let ended = store.broadcast(&broadcast.id).await.unwrap().unwrap();
            assert!(ended.status == Status::Failed && ended.error.unwrap().contains(cause));
        }
    }
}
