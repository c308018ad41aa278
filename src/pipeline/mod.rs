//! The way of a broadcast: decode, segment, recognise, stories, index.
//!
//! The steps are plain functions from the layers below. This layer runs them off the async runtime, commits each
//! result, and carries on after a failure or a restart.

mod background;
mod indexer;
mod job;
mod metrics;
pub mod models;
pub mod steps;
mod worker;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::search::SearchError;
use crate::segment::Segmenter;
use crate::settings::Settings;
use crate::store::{Broadcast, JobId, Store, StoreError};
pub use background::use_threads;
pub use indexer::Indexer;
use job::Control;
use metrics::PipelineMetrics;
use models::Models;

#[derive(Debug, thiserror::Error)]
pub enum PipelineError {
    #[error(transparent)]
    Audio(#[from] crate::audio::AudioError),
    #[error(transparent)]
    Model(#[from] crate::neural::ModelError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("search index: {0}")]
    Index(#[from] SearchError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Language(#[from] crate::recognise::hmm::WrongLanguage),
    #[error("internal error: {0}")]
    Panic(String),
    #[error("stopped on request")]
    Stopped,
}

pub type Result<T> = std::result::Result<T, PipelineError>;

pub struct Pipeline {
    pub settings: Settings,
    pub store: Arc<Store>,
    pub indexer: Indexer,
    pub models: Arc<Models>,
    pub metrics: PipelineMetrics,
    segmenter: Arc<Segmenter>,
    running: Mutex<HashMap<JobId, Arc<Control>>>,
    work_arrived: Notify,
}

impl Pipeline {
    /// Checks the settings' files, opens the archive, and queues again what the last process left unfinished.
    pub async fn open(settings: Settings) -> Result<Arc<Self>> {
        let segmenter = Arc::new(Segmenter::new(&settings.segmenter)?);
        let models = Arc::new(Models::new(settings.hmm.clone())?);
        let store = Arc::new(Store::open(&settings.server.data_dir).await?);
        let recovered = store.recover_jobs(settings.queue.max_crashes).await?;
        if recovered > 0 {
            tracing::warn!(jobs = recovered, "the last process left work unfinished");
        }
        let indexer = Indexer::open(store.clone(), &settings.server.data_dir.join("index")).await?;
        let (metrics, running, work_arrived) = Default::default();
        Ok(Arc::new(Self { settings, store, indexer, models, metrics, segmenter, running, work_arrived }))
    }

    /// Works until `shutdown`, then puts back the jobs in hand.
    pub async fn run(self: Arc<Self>, shutdown: CancellationToken) {
        let mut workers = JoinSet::new();
        for _ in 0..self.settings.queue.workers {
            workers.spawn(worker::work(self.clone(), shutdown.clone()));
        }
        self.models.warm_up(&self.store);
        tokio::join!(workers.join_all(), shutdown.run_until_cancelled(self.indexer.run()));
    }

    pub fn wake_workers(&self) {
        self.work_arrived.notify_waiters();
    }

    /// Spares the cores work that the store would refuse anyway.
    pub fn interrupt(&self, job: JobId) {
        if let Some(control) = self.running().get(&job) {
            control.stop();
        }
    }

    /// With the progress made since the job's last commit.
    pub fn up_to_date(&self, mut broadcast: Broadcast) -> Broadcast {
        let live = self.running().get(&broadcast.job).map_or(0.0, |control| control.progress());
        broadcast.progress = (broadcast.progress.max(live) * 1000.0).floor() / 1000.0;
        broadcast
    }

    fn running(&self) -> MutexGuard<'_, HashMap<JobId, Arc<Control>>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
