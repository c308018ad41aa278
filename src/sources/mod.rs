//! What fills the archive by itself: feeds, watched folders and streams.
//!
//! Each source is a task of its own, so one that hangs or fails harms no other.

mod feed;
mod feed_items;
mod folder;
mod items;
mod markup;
pub mod plan;
mod recording;
mod schedule;
mod stream;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tokio::sync::Notify;
use tokio::task::JoinHandle;

use crate::outgoing::{Outgoing, OutgoingError};
use crate::pipeline::{Pipeline, PipelineError};
use crate::store::{Source, SourceKind, StoreError};
use crate::types::SourceId;
pub use folder::captions_fit;
use plan::{Plan, PlanError};

/// A task that has ended in an error starts again after this long. Sleeps are no longer, so that they follow the clock.
const LOOK_AGAIN: Duration = Duration::from_secs(30);

#[derive(Debug, thiserror::Error)]
enum SourceError {
    #[error(transparent)]
    Outgoing(#[from] OutgoingError),
    #[error(transparent)]
    Pipeline(#[from] PipelineError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error("{0}")]
    Unusable(String),
}

type Result<T> = std::result::Result<T, SourceError>;

impl SourceError {
    fn retry_after(&self) -> Option<Duration> {
        if let Self::Outgoing(cause) = self { cause.retry_after() } else { None }
    }
}

pub struct Sources {
    pipeline: Arc<Pipeline>,
    outgoing: Arc<Outgoing>,
    changed: Notify,
}

impl Sources {
    pub fn new(pipeline: Arc<Pipeline>, outgoing: Arc<Outgoing>) -> Arc<Self> {
        Arc::new(Self { pipeline, outgoing, changed: Notify::new() })
    }

    /// After a source was added, changed or deleted.
    pub fn wake(&self) {
        self.changed.notify_one();
    }

    pub async fn run(self: Arc<Self>) {
        let mut tasks = Tasks::default();
        loop {
            if let Err(error) = self.start_and_stop(&mut tasks).await {
                tracing::error!(%error, "cannot look after the sources; trying again");
            }
            let _ = tokio::time::timeout(LOOK_AGAIN, self.changed.notified()).await;
        }
    }

    async fn start_and_stop(self: &Arc<Self>, Tasks(tasks): &mut Tasks) -> Result<()> {
        let all = self.pipeline.store.all_sources().await?;
        let is_paused = |one: &Source| Plan::read(one.kind, &one.plan).is_ok_and(|plan| plan.0.enabled == Some(false));
        let enabled = Vec::from_iter(all.iter().filter(|source| !is_paused(source)));
        let is_over = |(id, revision): &(SourceId, u32), task: &mut JoinHandle<()>| {
            task.is_finished() || !enabled.iter().any(|source| (&source.id, source.revision) == (id, *revision))
        };
        for (_, task) in tasks.extract_if(is_over).collect::<Vec<_>>() {
            task.abort();
            // Its successor must not write to a recording beside it.
            let _ = task.await;
        }
        for source in &enabled {
            let start = || tokio::spawn(self.clone().tend((*source).clone()));
            tasks.entry((source.id.clone(), source.revision)).or_insert_with(start);
        }
        let is_recorder = |id: &SourceId| enabled.iter().any(|one| one.id == *id && one.kind == SourceKind::Stream);
        self.salvage(|id, _| !is_recorder(id)).await
    }

    async fn tend(self: Arc<Self>, source: Source) {
        let work = async {
            match Plan::read(source.kind, &source.plan)? {
                (_, Plan::Feed(_)) => self.follow_feed(&source.id).await,
                (common, Plan::Folder(path)) => self.watch_folder(&source.id, &common, &path).await,
                (_, Plan::Stream(url, schedule)) => self.record_stream(&source.id, &url, &schedule).await,
            }
        };
        if let Err(error) = work.await {
            self.report(&source.id, &error.to_string(), true).await;
        }
    }

    async fn report(&self, source: &SourceId, error: &str, is_failure: bool) {
        tracing::warn!(%source, error, "a source has an error");
        if let Err(error) = self.pipeline.store.note_source_error(source, error, is_failure).await {
            tracing::error!(%error, "cannot record it");
        }
    }
}

/// By source and revision. They end with it.
#[derive(Default)]
struct Tasks(HashMap<(SourceId, u32), JoinHandle<()>>);

impl Drop for Tasks {
    fn drop(&mut self) {
        self.0.values().for_each(JoinHandle::abort);
    }
}

fn time_until(instant: Timestamp) -> Duration {
    Timestamp::now().duration_until(instant).try_into().unwrap_or_default()
}

async fn sleep_until(instant: Timestamp) {
    while Timestamp::now() < instant {
        tokio::time::sleep(time_until(instant).min(LOOK_AGAIN)).await;
    }
}
