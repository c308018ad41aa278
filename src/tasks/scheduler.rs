//! Runs background work in loops, takes tasks in batches by priority, and retries those that fail.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use tokio_util::sync::CancellationToken;

use super::handler::TaskHandler;
use crate::error::{AppError, Result, Setback};
use crate::settings::QueueOptions;
use crate::store::{Priority, Retry, Signal, Store, Task, TaskKind};
use crate::threads::lock;

/// Retries fall due without a signal, and another process may post work.
pub const POLL: Duration = Duration::from_secs(1);
/// How often someone who waits for tasks looks again without a signal.
const LOOK_AGAIN: Duration = Duration::from_millis(100);
/// A batch should take about this long, since an interactive task waits for the one that is under way.
const BATCH_TIME: Duration = Duration::from_millis(400);
const LONGEST_RETRY_SECONDS: u32 = 3600;
/// After each failure a batch is this many times smaller, so that a bad task is soon alone.
const SHRINKING: usize = 8;

/// Seconds until the next attempt. The wait doubles with each failure.
pub fn retry_delay(options: QueueOptions, failures: u32) -> u32 {
    options.retry_seconds.saturating_mul(2_u32.saturating_pow(failures.saturating_sub(1)))
}

pub struct Scheduler {
    store: Arc<Store>,
    options: QueueOptions,
    /// The error of each loop whose last round failed. It is kept here because the database may be the cause.
    errors: Mutex<BTreeMap<String, String>>,
}

/// A handler with the size that its batches have come to.
pub struct TaskRunner {
    handler: Arc<dyn TaskHandler>,
    batch_size: AtomicU32,
}

impl TaskRunner {
    pub fn new(handler: Arc<dyn TaskHandler>) -> Self {
        Self { batch_size: AtomicU32::new(*handler.batch_sizes().start()), handler }
    }

    /// A batch that was quick only because it was not full says nothing about the size.
    fn adapt(&self, done: usize, time: Duration) {
        let size = self.batch_size.load(Ordering::Relaxed);
        if time > BATCH_TIME || done == size as usize {
            let sizes = self.handler.batch_sizes();
            let fitting = (done as f64 * BATCH_TIME.div_duration_f64(time)) as u32;
            self.batch_size.store(fitting.clamp(*sizes.start(), *sizes.end()), Ordering::Relaxed);
        }
    }
}

impl Scheduler {
    pub fn new(store: Arc<Store>, options: QueueOptions) -> Self {
        Self { store, options, errors: Mutex::default() }
    }

    /// Calls `round` until `shutdown`: again at once if it did something, and else after `pause` or a `signal`.
    ///
    /// A round that is under way is not cut off, so that it can put its work back.
    pub async fn repeat<'a>(
        &self,
        name: &str,
        (pause, signal): (Duration, Option<&Signal>),
        shutdown: &CancellationToken,
        round: &(dyn Fn() -> BoxFuture<'a, Result<bool>> + Sync),
    ) {
        let silent = Signal::default();
        while !shutdown.is_cancelled() {
            let mut changes = signal.unwrap_or(&silent).subscribe();
            match round().await {
                Ok(has_worked) => {
                    lock(&self.errors).remove(name);
                    if !has_worked {
                        let _ = shutdown.run_until_cancelled(tokio::time::timeout(pause, changes.changed())).await;
                    }
                }
                Err(error) => {
                    if lock(&self.errors).insert(name.into(), error.to_string()).is_none() {
                        tracing::error!(%error, work = name, "trying again until it works");
                    }
                    shutdown.run_until_cancelled(tokio::time::sleep(pause)).await;
                }
            }
        }
    }

    /// Works off one kind of task until `shutdown`. A batch that is cut off runs again at the next start.
    pub async fn run(&self, handler: Arc<dyn TaskHandler>, shutdown: &CancellationToken) {
        let name = name_of(handler.kind());
        let runner = TaskRunner::new(handler);
        let round = || Box::pin(self.step(&runner)) as _;
        let tasks = self.repeat(&name, (POLL, Some(&self.store.signals.tasks)), shutdown, &round);
        shutdown.run_until_cancelled(tasks).await;
    }

    /// Runs the next batch, and tells whether that got anything further.
    pub async fn step(&self, runner: &TaskRunner) -> Result<bool> {
        let handler = &runner.handler;
        if !handler.prepare().await? {
            return Ok(false);
        }
        let size = runner.batch_size.load(Ordering::Relaxed);
        let mut batch = self.store.due_tasks(&handler.selection(), size).await?;
        let Some(failures) = batch.first().map(|task| task.failures) else { return Ok(false) };
        batch.retain(|task| task.failures == failures);
        batch.truncate((size as usize / SHRINKING.saturating_pow(failures)).max(1));

        let started = Instant::now();
        match handler.run(&batch).await {
            Ok(0) => return Ok(false),
            Ok(done) => {
                runner.adapt(done, started.elapsed());
                self.store.finish_tasks(&batch[..done]).await?;
            }
            Err(error) => self.retry_later(&batch, &error).await?,
        }
        Ok(true)
    }

    async fn retry_later(&self, batch: &[Task], error: &AppError) -> Result<()> {
        let Task { kind, subject, failures, .. } = &batch[0];
        let (failures, in_seconds) = match error.setback() {
            Setback::Interrupted => return Ok(()),
            Setback::Blocked => (*failures, 1),
            Setback::Transient | Setback::Permanent => {
                (failures + 1, retry_delay(self.options, failures + 1).clamp(1, LONGEST_RETRY_SECONDS))
            }
        };
        // What the index lacks is not searchable, so a job must go on waiting for that.
        let is_set_aside = failures >= self.options.max_attempts && *kind != TaskKind::Index;
        tracing::warn!(%error, ?kind, subject, tasks = batch.len(), in_seconds, "a task failed, and is tried again");
        let retry = Retry { error: error.to_string(), failures, is_set_aside, in_seconds };
        Ok(self.store.retry_tasks_later(batch, &retry).await?)
    }

    /// Waits until the subjects have no task left of the kinds that `kinds` gives. `None` stands for all subjects.
    pub async fn wait_for(
        &self,
        subjects: Option<&[&str]>,
        lowest: Priority,
        kinds: impl Fn() -> Vec<TaskKind>,
    ) -> Result<()> {
        loop {
            let mut changes = self.store.signals.tasks.subscribe();
            let has_tasks = match subjects {
                Some(subjects) => self.store.subjects_have_tasks(subjects, &kinds(), lowest).await?,
                None => self.store.has_tasks(&kinds(), lowest).await?,
            };
            if !has_tasks {
                return Ok(());
            }
            let _ = tokio::time::timeout(LOOK_AGAIN, changes.changed()).await;
        }
    }

    /// The name and the error of each loop whose last round failed.
    pub fn errors(&self) -> BTreeMap<String, String> {
        lock(&self.errors).clone()
    }

    /// Why tasks of these kinds are not getting done, if something waits for them in vain.
    pub async fn obstacle(&self, kinds: &[TaskKind]) -> Result<Option<String>> {
        let errors = self.errors();
        match kinds.iter().find_map(|kind| errors.get(&name_of(*kind))) {
            Some(error) => Ok(Some(error.clone())),
            None => Ok(self.store.blocking_task_error(kinds).await?),
        }
    }
}

/// The kind as the API spells it.
fn name_of(kind: TaskKind) -> String {
    serde_json::json!(kind).as_str().unwrap_or_default().to_owned()
}
