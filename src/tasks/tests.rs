//! The scheduler, stepped by hand on a real database.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

use futures_util::future::BoxFuture;

use super::*;
use crate::error::{AppError, Result};
use crate::settings::Settings;
use crate::store::tests::article;
use crate::store::{Page, Priority, Store, Task, TaskKind, TaskSelection};
use crate::types::ArticleId;

/// Records its batches, and fails on any that holds the subject `bad`.
#[derive(Default)]
struct RecordingHandler {
    batches: Mutex<Vec<Vec<String>>>,
    bad: Mutex<Option<(String, std::io::ErrorKind)>>,
}

impl TaskHandler for RecordingHandler {
    fn kind(&self) -> TaskKind {
        TaskKind::Embed
    }

    fn batch_sizes(&self) -> RangeInclusive<u32> {
        16..=16
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        let subjects = Vec::from_iter(batch.iter().map(|task| task.subject.clone()));
        let fault = self.bad.lock().unwrap().clone().filter(|(bad, _)| subjects.contains(bad));
        self.batches.lock().unwrap().push(subjects);
        Box::pin(async { fault.map_or(Ok(batch.len()), |(_, kind)| Err(AppError::Io(kind.into()))) })
    }
}

struct Bench {
    _folder: tempfile::TempDir,
    store: Arc<Store>,
    scheduler: Scheduler,
    recorder: Arc<RecordingHandler>,
    runner: TaskRunner,
}

impl Bench {
    async fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Arc::new(Store::open(folder.path()).await.unwrap());
        let scheduler = Scheduler::new(store.clone(), Settings::with("").unwrap().queue);
        let recorder = Arc::new(RecordingHandler::default());
        Self { _folder: folder, store, scheduler, runner: TaskRunner::new(recorder.clone()), recorder }
    }

    async fn add(&self, count: usize) -> Vec<String> {
        let articles = Vec::from_iter((0..count).map(|_| article("snow")));
        self.store.add_articles(&articles, None).await.unwrap();
        articles.into_iter().map(|article| article.id.0).collect()
    }

    async fn step(&self) -> Option<Vec<String>> {
        self.scheduler.step(&self.runner).await.unwrap();
        self.recorder.batches.lock().unwrap().pop()
    }

    async fn left(&self, kind: TaskKind) -> Vec<Task> {
        self.store.tasks(Some(kind), false, Page { limit: 999, offset: 0 }).await.unwrap().0
    }
}

#[tokio::test]
async fn a_single_change_goes_before_an_import_and_in_a_batch_of_its_own() {
    let bench = Bench::new().await;
    let early = bench.add(1).await;
    let mut import = bench.add(60).await;
    import.reverse();
    assert_eq!(bench.step().await.unwrap(), early);
    assert_eq!(bench.step().await.unwrap(), import[..16]);
    let late = bench.add(1).await;
    assert_eq!(bench.step().await.unwrap(), late);
    assert_eq!(bench.step().await.unwrap(), import[16..32]);
}

#[tokio::test]
async fn a_rebuild_keeps_the_priority_of_a_change_and_a_change_outlasts_the_task_in_hand() {
    let bench = Bench::new().await;
    let ids = bench.add(60).await;
    let selection = TaskSelection { kind: TaskKind::Index, prerequisites: Vec::new(), newest_first: true };
    let in_hand = bench.store.due_tasks(&selection, 99).await.unwrap();
    bench.store.delete_article(&ArticleId(ids[7].clone())).await.unwrap();
    bench.store.finish_tasks(&in_hand).await.unwrap();
    let added = bench.add(1).await;
    bench.store.post_index_rebuild().await.unwrap();
    assert_eq!(subjects_of(&bench.store.due_tasks(&selection, 99).await.unwrap()), [&added[0], &ids[7]]);
    assert_eq!(bench.store.counts(false).await.unwrap().index_backlog, 59);
}

#[tokio::test]
async fn a_bad_task_is_singled_out_shown_and_set_aside_but_never_dropped() {
    let bench = Bench::new().await;
    let bad = bench.add(16).await.swap_remove(5);
    bench.store.finish_tasks(&bench.left(TaskKind::Index).await).await.unwrap();
    *bench.recorder.bad.lock().unwrap() = Some((bad.clone(), std::io::ErrorKind::NotFound));
    for left in [16, 2, 1] {
        assert_eq!(bench.store.counts(true).await.unwrap().pending.min(1), 1);
        bench.store.retry_tasks_now().await.unwrap();
        while bench.step().await.is_some() {}
        assert_eq!(bench.left(TaskKind::Embed).await.len(), left);
    }
    let [task] = &bench.left(TaskKind::Embed).await[..] else { unreachable!() };
    assert_eq!((&task.subject, task.failures, task.is_set_aside), (&bad, 3, true));
    assert!(task.last_error.as_ref().unwrap().contains("not found") && task.next_attempt_at.is_some());
    let counts = bench.store.counts(true).await.unwrap();
    assert_eq!((counts.pending, counts.failing_tasks), (0, 1));
    bench.scheduler.wait_for(Some(&[&bad]), Priority::Backfill, || vec![TaskKind::Embed]).await.unwrap();

    *bench.recorder.bad.lock().unwrap() = None;
    bench.store.retry_tasks_now().await.unwrap();
    assert_eq!(bench.step().await.unwrap(), [bad]);
    assert!(bench.left(TaskKind::Embed).await.is_empty());
}

#[tokio::test]
async fn a_full_disk_is_shown_and_counts_as_no_failure() {
    let bench = Bench::new().await;
    let subject = bench.add(1).await.remove(0);
    *bench.recorder.bad.lock().unwrap() = Some((subject, std::io::ErrorKind::StorageFull));
    bench.step().await.unwrap();
    assert_eq!(bench.left(TaskKind::Embed).await[0].failures, 0);
    assert!(bench.scheduler.obstacle(&[TaskKind::Embed]).await.unwrap().unwrap().contains("storage"));
    assert_eq!(bench.scheduler.obstacle(&[TaskKind::Index]).await.unwrap(), None);
}

#[tokio::test]
async fn a_task_waits_for_the_prerequisites_of_its_own_subject_only() {
    let bench = Bench::new().await;
    let indexed = bench.add(1).await;
    bench.store.finish_tasks(&bench.left(TaskKind::Index).await).await.unwrap();
    bench.add(1).await;
    let selection = TaskSelection { kind: TaskKind::Embed, prerequisites: vec![TaskKind::Index], newest_first: true };
    assert_eq!(subjects_of(&bench.store.due_tasks(&selection, 9).await.unwrap()), indexed);
}

#[tokio::test]
async fn a_commit_that_posts_a_task_sends_the_signal() {
    let bench = Bench::new().await;
    let mut changes = bench.store.signals.tasks.subscribe();
    bench.add(1).await;
    tokio::time::timeout(60 * POLL, changes.changed()).await.unwrap().unwrap();
}

#[test]
fn the_wait_doubles() {
    let options = Settings::with("").unwrap().queue;
    assert_eq!([1, 2, 3, 99].map(|failures| retry_delay(options, failures)), [5, 10, 20, u32::MAX]);
}
