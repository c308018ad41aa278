//! The indexing task, which replaces the documents of changed broadcasts and articles, and rebuilds a damaged index.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;

use super::documents::update_of;
use crate::error::{AppError, Result};
use crate::search::SearchIndex;
use crate::settings::Settings;
use crate::store::{Priority, Store, Task, TaskKind};
use crate::tasks::TaskHandler;
use crate::text::rules::Languages;
use crate::threads::{lock, off_the_runtime};
use crate::types::{BroadcastId, Word};

/// A commit comes sooner when this much text is waiting for it.
const BATCH_BYTES: usize = 4 << 20;

/// The pauses between verifications, which take no more than a small share of the time.
const FIRST_PAUSE: Duration = Duration::from_secs(10);
const SHORTEST_PAUSE: Duration = Duration::from_secs(30);
const PAUSE_FACTOR: u32 = 1000;

fn shows_damage(error: &AppError) -> bool {
    match error {
        AppError::Index(cause) => cause.shows_damage(),
        other => matches!(other, AppError::Panic(_)),
    }
}

pub struct Indexer {
    index: Mutex<Arc<SearchIndex>>,
    location: IndexLocation,
    store: Arc<Store>,
    /// Something failed that a damaged index would explain.
    needs_check: AtomicBool,
}

/// Where the index is, and what it must be an index of.
#[derive(Clone)]
pub struct IndexLocation {
    pub folder: PathBuf,
    archive: String,
    languages: Arc<Languages>,
}

impl IndexLocation {
    pub async fn of(store: &Store, settings: &Settings, languages: Arc<Languages>) -> Result<Self> {
        let archive = format!("{} {}", store.archive_id().await?, store.vector_source().await?);
        Ok(Self { folder: settings.server.data_dir.join("index"), archive, languages })
    }

    pub fn is_stamped(&self) -> Result<bool> {
        Ok(SearchIndex::is_stamped(&self.folder, &self.archive, &self.languages)?)
    }

    /// Reads the whole index, to find any damage.
    pub async fn verify(&self) -> Result<()> {
        let Self { folder, archive, languages } = self.clone();
        off_the_runtime(move || Ok(SearchIndex::verify(&folder, &archive, &languages)?)).await
    }

    /// A large index answers at once, and is verified while it does.
    pub async fn open(&self) -> Result<SearchIndex> {
        if !SearchIndex::is_large(&self.folder) {
            self.verify().await?;
        }
        let Self { folder, archive, languages } = self.clone();
        off_the_runtime(move || Ok(SearchIndex::open(&folder, &archive, languages)?)).await
    }

    async fn start_anew(&self, store: &Store, cause: &AppError) -> Result<SearchIndex> {
        if self.folder.exists() {
            tracing::warn!(%cause, "rebuilding the index");
        }
        // In this order, a crash in between cannot leave an empty index that looks complete.
        store.post_index_rebuild().await?;
        let Self { folder, archive, languages } = self.clone();
        off_the_runtime(move || Ok(SearchIndex::create(&folder, &archive, languages)?)).await
    }
}

impl Indexer {
    /// An index that cannot be used is replaced by an empty one, which fills while the service answers.
    pub async fn open(store: Arc<Store>, settings: &Settings, languages: Arc<Languages>) -> Result<Self> {
        let location = IndexLocation::of(&store, settings, languages).await?;
        let index = match location.open().await {
            Err(cause) if shows_damage(&cause) => location.start_anew(&store, &cause).await?,
            opened => opened?,
        };
        Ok(Self { index: Mutex::new(Arc::new(index)), location, store, needs_check: false.into() })
    }

    /// This loop never returns. A damaged term dictionary fails no search, and only loses hits.
    pub async fn verify_now_and_then(&self) {
        let mut pause = FIRST_PAUSE;
        loop {
            tokio::time::sleep(pause).await;
            let started = Instant::now();
            // A commit may remove a file under this reading, so the indexing task has the last word.
            if self.location.verify().await.is_err_and(|cause| shows_damage(&cause)) {
                self.request_check();
            }
            pause = SHORTEST_PAUSE.max(started.elapsed() * PAUSE_FACTOR);
        }
    }

    pub fn index(&self) -> Arc<SearchIndex> {
        lock(&self.index).clone()
    }

    /// Whether the index has just these words of a broadcast, and no task is about to write others.
    pub async fn has_words(&self, id: &BroadcastId, words: &[Word]) -> Result<bool> {
        if self.store.subjects_have_tasks(&[&id.0], &[TaskKind::Index], Priority::Backfill).await? {
            return Ok(false);
        }
        let index = self.index();
        let owner = id.0.clone();
        Ok(off_the_runtime(move || Ok(index.transcript_text(&owner)?)).await? == Word::join_with_starts(words).0)
    }

    /// Has the index checked, and rebuilt if it is damaged.
    pub fn request_check(&self) {
        self.needs_check.store(true, Ordering::Relaxed);
        self.store.signals.tasks.send();
    }

    async fn rebuild_if_damaged(&self) -> Result<()> {
        if self.needs_check.swap(false, Ordering::Relaxed) || !self.location.is_stamped()? {
            let cause = match self.location.verify().await {
                Err(cause) if shows_damage(&cause) => cause,
                passed => return passed,
            };
            let old = self.index();
            let retire = move || {
                old.stop_writing();
                Ok(())
            };
            off_the_runtime(retire).await?;
            SearchIndex::disown(&self.location.folder)?;
            let new = self.location.start_anew(&self.store, &cause).await?;
            *lock(&self.index) = Arc::new(new);
        }
        Ok(())
    }

    async fn apply(&self, batch: &[Task]) -> Result<usize> {
        let mut updates = Vec::new();
        let mut bytes = 0;
        for Task { subject, .. } in batch {
            let update = update_of(&self.store, subject).await?;
            bytes += update.documents.iter().map(|document| document.text.len()).sum::<usize>();
            updates.push(update);
            if bytes >= BATCH_BYTES {
                break;
            }
        }
        let index = self.index();
        let applied = off_the_runtime(move || Ok(index.apply(&updates).map(|()| updates.len())?)).await;
        // One check is enough for a fault that goes on, since a check reads the whole index.
        applied.inspect_err(|_| {
            if batch[0].last_error.is_none() {
                self.request_check();
            }
        })
    }
}

impl TaskHandler for Indexer {
    fn kind(&self) -> TaskKind {
        TaskKind::Index
    }

    fn batch_sizes(&self) -> RangeInclusive<u32> {
        4..=500
    }

    fn prepare(&self) -> BoxFuture<'_, Result<bool>> {
        Box::pin(async { self.rebuild_if_damaged().await.map(|()| true) })
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(self.apply(batch))
    }
}
