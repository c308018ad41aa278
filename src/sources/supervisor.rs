//! Starts a reader for each source that is enabled, and stops it when the source changes.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinHandle;

use super::plan::SourcePlan;
use super::{Result, Sources};
use crate::store::{Source, SourceKind};
use crate::types::SourceId;

/// A reader that has ended in an error starts again after this long.
const LOOK_AGAIN: Duration = Duration::from_secs(30);

impl Sources {
    pub async fn run(self: Arc<Self>) {
        let mut readers = SourceReaders::default();
        loop {
            if let Err(error) = self.start_and_stop(&mut readers).await {
                tracing::error!(%error, "cannot look after the sources; trying again");
            }
            let _ = tokio::time::timeout(LOOK_AGAIN, self.changed.notified()).await;
        }
    }

    async fn start_and_stop(self: &Arc<Self>, SourceReaders(readers): &mut SourceReaders) -> Result<()> {
        let all = self.store.all_sources().await?;
        let is_paused =
            |one: &Source| SourcePlan::read(one.kind, &one.plan).is_ok_and(|plan| plan.0.enabled == Some(false));
        let enabled = Vec::from_iter(all.iter().filter(|source| !is_paused(source)));
        let is_over = |(id, revision): &(SourceId, u32), task: &mut JoinHandle<()>| {
            task.is_finished() || !enabled.iter().any(|source| (&source.id, source.revision) == (id, *revision))
        };
        for (_, task) in readers.extract_if(is_over).collect::<Vec<_>>() {
            task.abort();
            // Its successor must not write to a recording beside it.
            let _ = task.await;
        }
        for source in &enabled {
            let start = || tokio::spawn(self.clone().tend((*source).clone()));
            readers.entry((source.id.clone(), source.revision)).or_insert_with(start);
        }
        let is_recorder = |id: &SourceId| enabled.iter().any(|one| one.id == *id && one.kind == SourceKind::Stream);
        self.close_abandoned(is_recorder).await?;
        self.salvage(|id, _| !is_recorder(id)).await
    }

    async fn tend(self: Arc<Self>, source: Source) {
        let work = async {
            match SourcePlan::read(source.kind, &source.plan)? {
                (_, SourcePlan::Feed(_)) => self.follow_feed(&source.id).await,
                (common, SourcePlan::Folder(path)) => self.watch_folder(&source.id, &common, &path).await,
                (common, SourcePlan::Stream(plan)) => self.record_stream(&source.id, &common, &plan).await,
            }
        };
        if let Err(error) = work.await {
            self.report(&source.id, &error.to_string(), true).await;
        }
    }
}

/// The running readers, by source and revision. They end when this is dropped.
#[derive(Default)]
struct SourceReaders(HashMap<(SourceId, u32), JoinHandle<()>>);

impl Drop for SourceReaders {
    fn drop(&mut self) {
        self.0.values().for_each(JoinHandle::abort);
    }
}
