//! Carries changes from the store's outbox to the index.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::{Notify, watch};

use super::documents::documents;
use super::{PipelineError, Result, lock};
use crate::search::{SearchError, SearchIndex, Update};
use crate::settings::Settings;
use crate::store::Store;
use crate::text::rules::Languages;

const BATCH: u32 = 500;
/// A commit comes sooner when this much text is waiting for it.
const BATCH_BYTES: usize = 4 << 20;
/// Also picks up a change whose request was cut off before it could say so.
const POLL: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
struct State {
    /// The last outbox entry that searches see.
    applied: i64,
    error: Option<String>,
}

pub struct Indexer {
    index: Mutex<Arc<SearchIndex>>,
    place: Place,
    store: Arc<Store>,
    changed: Notify,
    /// Something failed that a damaged index would explain.
    is_in_doubt: AtomicBool,
    state: watch::Sender<State>,
}

/// Where the index is, and what it must be an index of.
#[derive(Clone)]
pub struct Place {
    pub folder: PathBuf,
    archive: String,
    languages: Arc<Languages>,
}

impl Place {
    pub async fn of(store: &Store, settings: &Settings, languages: Arc<Languages>) -> Result<Self> {
        let archive = format!("{} {}", store.archive_id().await?, store.vector_source().await?);
        Ok(Self { folder: settings.server.data_dir.join("index"), archive, languages })
    }

    pub fn is_stamped(&self) -> bool {
        SearchIndex::is_stamped(&self.folder, &self.archive, &self.languages)
    }

    /// Reads all of it, to find any damage.
    pub async fn open(&self) -> Result<SearchIndex> {
        let Self { folder, archive, languages } = self.clone();
        off_the_runtime(move || SearchIndex::open(&folder, &archive, languages)).await
    }

    async fn start_anew(&self, store: &Store, cause: &PipelineError) -> Result<SearchIndex> {
        if self.folder.exists() {
            tracing::warn!(%cause, "rebuilding the index");
        }
        // In this order, a crash in between cannot leave an empty index that looks complete.
        store.post_everything().await?;
        let Self { folder, archive, languages } = self.clone();
        off_the_runtime(move || SearchIndex::create(&folder, &archive, languages)).await
    }
}

async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> std::result::Result<T, SearchError> + Send + 'static,
) -> Result<T> {
    Ok(tokio::task::spawn_blocking(work).await.map_err(|error| PipelineError::Panic(error.to_string()))??)
}

impl Indexer {
    /// An index that cannot be used is replaced by an empty one, which fills while the service answers.
    pub async fn open(store: Arc<Store>, settings: &Settings, languages: Arc<Languages>) -> Result<Self> {
        let place = Place::of(&store, settings, languages).await?;
        let index = match place.open().await {
            Ok(index) => index,
            Err(cause) => place.start_anew(&store, &cause).await?,
        };
        let (changed, is_in_doubt, state) = Default::default();
        Ok(Self { index: Mutex::new(Arc::new(index)), place, store, changed, is_in_doubt, state })
    }

    pub fn index(&self) -> Arc<SearchIndex> {
        lock(&self.index).clone()
    }

    /// Has the index checked, and rebuilt if it is damaged.
    pub fn doubt(&self) {
        self.is_in_doubt.store(true, Ordering::Relaxed);
        self.wake();
    }

    async fn mend(&self) -> Result<()> {
        if (self.is_in_doubt.swap(false, Ordering::Relaxed) || !self.place.is_stamped())
            && let Err(cause) = self.place.open().await
        {
            let old = self.index();
            let retire = move || {
                old.stop_writing();
                Ok(())
            };
            off_the_runtime(retire).await?;
            SearchIndex::disown(&self.place.folder)?;
            let new = self.place.start_anew(&self.store, &cause).await?;
            *lock(&self.index) = Arc::new(new);
        }
        Ok(())
    }

    /// Why changes are not reaching the index.
    pub fn error(&self) -> Option<String> {
        self.state.borrow().error.clone()
    }

    pub fn wake(&self) {
        self.changed.notify_one();
    }

    /// Waits until searches see all that is committed now.
    pub async fn caught_up(&self) -> Result<()> {
        if let Some(last) = self.store.last_in_outbox().await? {
            self.wake();
            self.state.subscribe().wait_for(|state| state.applied >= last).await.map_err(|_| PipelineError::Stopped)?;
        }
        Ok(())
    }

    pub async fn run(&self) {
        loop {
            match self.apply_batch().await {
                Ok(Some(applied)) => {
                    self.state.send_replace(State { applied, error: None });
                    continue;
                }
                Ok(None) => self.state.send_modify(|state| state.error = None),
                Err(error) => {
                    if self.error().is_none() {
                        tracing::error!(%error, "cannot update the index; trying again until it works");
                        self.doubt();
                    }
                    self.state.send_modify(|state| state.error = Some(error.to_string()));
                }
            }
            let _ = tokio::time::timeout(POLL, self.changed.notified()).await;
        }
    }

    /// The number of the last entry applied, if there was any.
    pub(super) async fn apply_batch(&self) -> Result<Option<i64>> {
        self.mend().await?;
        let (mut updates, mut bytes, mut last) = (Vec::new(), 0, None);
        for (number, owner) in self.store.outbox(BATCH).await? {
            let documents = documents(&self.store, &owner).await?;
            bytes += documents.iter().map(|document| document.text.len()).sum::<usize>();
            updates.push(Update { owner, documents });
            last = Some(number);
            if bytes >= BATCH_BYTES {
                break;
            }
        }
        if let Some(last) = last {
            let index = self.index();
            off_the_runtime(move || index.apply(&updates)).await?;
            self.store.clear_outbox(last).await?;
        }
        Ok(last)
    }
}
