//! A worker: takes jobs from the queue, and decides what an error means for them.

use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use super::control::Control;
use super::job::Run;
use super::{Pipeline, PipelineError, Result};
use crate::audio::AudioError;
use crate::settings::QueueOptions;
use crate::store::{Job, StoreError};

/// Retries fall due without a signal.
pub const POLL: Duration = Duration::from_secs(1);

pub async fn work(pipeline: Arc<Pipeline>, shutdown: CancellationToken) {
    while !shutdown.is_cancelled() {
        let arrived = pipeline.work_arrived.notified();
        match pipeline.store.claim_job(|request| pipeline.can_recognise(request)).await {
            Ok(Some(job)) => {
                attempt(&pipeline, &job, &shutdown).await;
                continue;
            }
            Ok(None) => {}
            Err(error) => tracing::error!(%error, "cannot take a job"),
        }
        let _ = tokio::time::timeout(POLL, shutdown.run_until_cancelled(arrived)).await;
    }
}

async fn attempt(pipeline: &Pipeline, job: &Job, shutdown: &CancellationToken) {
    let control = Arc::new(Control::new(job.broadcast_id.clone()));
    pipeline.running().insert(job.id, control.clone());
    tracing::info!(broadcast = %job.broadcast_id, stage = ?job.stage, "processing");
    let run = Run { pipeline, job, control: control.clone() };
    let result = tokio::select! {
        result = run.complete() => result,
        () = shutdown.cancelled() => Err(PipelineError::Stopped),
        // Its step runs out by itself, with what the new work leaves of the cores.
        () = control.stopped.cancelled(), if job.is_idle => Err(PipelineError::Stopped),
    };
    control.stop();
    pipeline.running().remove(&job.id);

    // Until this is written, the job would look busy for ever.
    while let Err(error) = settle(pipeline, job, &result).await
        && !shutdown.is_cancelled()
    {
        tracing::error!(%error, broadcast = %job.broadcast_id, "cannot record how the job ended");
        tokio::time::sleep(POLL).await;
    }
}

async fn settle(pipeline: &Pipeline, job: &Job, result: &Result<()>) -> Result<()> {
    let outcome = match result {
        Ok(()) => "ready",
        // A job whose model no longer loads waits for it in the queue.
        Err(PipelineError::Stopped | PipelineError::NoRecogniser(_) | PipelineError::Store(StoreError::Superseded)) => {
            pipeline.store.release_job(job.id).await?;
            "stopped"
        }
        Err(error) if error.is_disk_full() || matches!(error, PipelineError::NoWorker(_)) => {
            tracing::warn!(%error, broadcast = %job.broadcast_id, "the job has to wait");
            pipeline
                .store
                .postpone_job(job.id, &error.to_string(), pipeline.settings.queue.retry_seconds.max(1))
                .await?;
            "postponed"
        }
        Err(error) => {
            let retry_in = retry_delay(error, job.failures + 1, pipeline.settings.queue);
            tracing::warn!(%error, broadcast = %job.broadcast_id, retry_in, "the attempt failed");
            pipeline.store.fail_job(job.id, &error.to_string(), retry_in).await?;
            if retry_in.is_some() { "retried" } else { "failed" }
        }
    };
    tracing::info!(broadcast = %job.broadcast_id, outcome, "job ended");
    pipeline.metrics.count_attempt(outcome);
    Ok(())
}

/// Seconds until the next attempt, or `None` to give up.
fn retry_delay(error: &PipelineError, failures: u32, options: QueueOptions) -> Option<u32> {
    let may_pass = match error {
        PipelineError::Audio(cause) => matches!(cause, AudioError::Io(_) | AudioError::TooSlow(_)),
        PipelineError::Language(_) | PipelineError::Captions(_) => false,
        _ => true,
    };
    (may_pass && failures < options.max_attempts).then(|| options.retry_seconds.saturating_mul(1 << (failures - 1)))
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
        let pipeline = Pipeline::open(settings).await.unwrap();
        let store = &pipeline.store;
        let (unreadable, bad) = (upload(store, b"one").await.0, upload(store, b"plain text").await.0);
        std::fs::remove_file(store.media_path(unreadable.media_hash.as_ref().unwrap())).unwrap();

        let mut attempts = Vec::new();
        while let Some(job) = store.claim_job(|_| true).await.unwrap() {
            attempt(&pipeline, &job, &CancellationToken::new()).await;
            attempts.push(job.broadcast_id);
        }
        assert_eq!(attempts, [&unreadable, &unreadable, &unreadable, &bad].map(|broadcast| broadcast.id.clone()));
        for (broadcast, cause) in [(unreadable, "No such file"), (bad, "contains text")] {
            let ended = store.broadcast(&broadcast.id).await.unwrap().unwrap();
            assert!(ended.status == Status::Failed && ended.error.unwrap().contains(cause));
        }
    }

    #[test]
    fn the_wait_doubles() {
        let delay =
            |failures| retry_delay(&PipelineError::Panic(String::new()), failures, Settings::with("").unwrap().queue);
        assert_eq!([1, 2, 3].map(delay), [Some(5), Some(10), None]);
    }
}
