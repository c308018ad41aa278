//! The way of a broadcast: decode, segment, recognise, stories, index.
//!
//! The steps are plain functions from the layers below. This layer runs them off the async runtime, commits each
//! result, and carries on after a failure or a restart.

mod background;
mod chores;
mod control;
mod documents;
mod editing;
pub mod idle;
mod indexer;
pub mod intake;
mod job;
mod learnt;
pub mod meanings;
mod metrics;
pub mod models;
pub mod one_off;
mod provider;
pub mod remote;
mod retention;
pub mod slot;
mod steps;
mod telling;
mod trained;
pub mod upkeep;
mod worker;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::asr::{RecogniseError, RecognitionRequest};
use crate::audio::AudioError;
use crate::diarization::Segmenter;
use crate::resources::LanguageResources;
use crate::search::{SearchEngine, SearchError};
use crate::settings::Settings;
use crate::store::{Broadcast, Counts, JobId, Status, Store, StoreError, is_disk_full};
use crate::stories::StoryModel;
use crate::types::BroadcastId;
pub use background::{ahead_of_the_queue, in_background, in_idle_time, use_threads};
use control::Control;
pub use indexer::Indexer;
use meanings::Meanings;
use metrics::PipelineMetrics;
use models::Models;
use remote::Workers;
pub use steps::decode;

#[derive(Debug, thiserror::Error)]
pub enum PipelineError {
    #[error(transparent)]
    Audio(#[from] AudioError),
    #[error(transparent)]
    Captions(#[from] crate::captions::CaptionError),
    #[error(transparent)]
    Model(#[from] crate::neural::ModelError),
    #[error(transparent)]
    NoRecogniser(crate::neural::ModelError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("search index: {0}")]
    Index(#[from] SearchError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Language(#[from] crate::asr::WrongLanguage),
    #[error(transparent)]
    Edit(#[from] crate::edits::EditError),
    /// NATS or the workers cannot be had for now.
    #[error("{0}")]
    NoWorker(String),
    #[error("on a worker: {0}")]
    OnWorker(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("the data folder's disk is too full: {0} MB must stay free; free some space, or lower limits.min_free_mb")]
    NoRoom(u64),
    #[error("internal error: {0}")]
    Panic(String),
    #[error("stopped on request")]
    Stopped,
}

impl PipelineError {
    pub fn is_disk_full(&self) -> bool {
        match self {
            Self::Io(cause) | Self::Audio(AudioError::Io(cause)) => is_disk_full(cause),
            Self::Store(cause) => cause.is_disk_full(),
            _ => false,
        }
    }
}

impl From<RecogniseError> for PipelineError {
    fn from(error: RecogniseError) -> Self {
        match error {
            RecogniseError::Io(cause) => cause.into(),
            RecogniseError::Model(cause) => cause.into(),
            RecogniseError::Language(cause) => cause.into(),
        }
    }
}

pub type Result<T> = std::result::Result<T, PipelineError>;

pub struct Pipeline {
    pub settings: Settings,
    pub store: Arc<Store>,
    pub indexer: Indexer,
    pub engine: Arc<SearchEngine>,
    pub resources: Arc<LanguageResources>,
    pub models: Arc<Models>,
    /// With NATS, these recognise what is queued.
    pub workers: Option<Workers>,
    pub meanings: Arc<Meanings>,
    pub metrics: PipelineMetrics,
    pub segmenter: Arc<Segmenter>,
    story_model: Arc<StoryModel>,
    opened: learnt::Opened,
    running: Mutex<HashMap<JobId, Arc<Control>>>,
    work_arrived: Notify,
    chores_posted: Notify,
}

impl Pipeline {
    /// Checks the settings' files, opens the archive, and queues again what the last process left unfinished.
    pub async fn open(settings: Settings) -> Result<Arc<Self>> {
        let segmenter = Arc::new(Segmenter::new(&settings.segmenter)?);
        let resources = Arc::new(LanguageResources::load(&settings.languages, &settings.search.thesaurus_files)?);
        let models = Arc::new(Models::new(&settings)?.with_learnt(resources.learnt.clone()));
        let meanings = Arc::new(Meanings::new(&settings.search)?);
        let story_model = Arc::new(StoryModel::load(&settings.stories)?);
        let engine = Arc::new(SearchEngine::new(settings.search.clone(), resources.clone())?);
        let workers = Workers::new(&settings.nats)?;
        let store = Arc::new(Store::open(&settings.server.data_dir).await?);
        let recovered = store.recover_jobs(settings.queue.max_crashes).await?;
        if recovered > 0 {
            tracing::warn!(jobs = recovered, "the last process left work unfinished");
        }
        store.use_vector_source(settings.search.vector_source().as_deref()).await?;
        let indexer = Indexer::open(store.clone(), &settings, resources.languages.clone()).await?;
        let (metrics, opened, running, work_arrived, chores_posted) = Default::default();
        let pipeline = Self {
            settings,
            store,
            indexer,
            engine,
            resources,
            models,
            workers,
            meanings,
            metrics,
            segmenter,
            story_model,
            opened,
            running,
            work_arrived,
            chores_posted,
        };
        pipeline.serve_language_models().await?;
        Ok(Arc::new(pipeline))
    }

    /// Works until `shutdown`, then puts back the jobs in hand.
    pub async fn run(self: Arc<Self>, shutdown: CancellationToken) {
        let mut workers = JoinSet::new();
        for _ in 0..self.settings.queue.workers {
            workers.spawn(worker::work(self.clone(), shutdown.clone()));
        }
        let upkeep = async {
            let meanings = self.meanings.run(&self.store, &self.indexer, &self.engine);
            let remote = async {
                if let Some(workers) = &self.workers {
                    workers.listen(|| self.wake_workers()).await;
                }
            };
            let unasked = async { tokio::join!(retention::enforce(&self), self.do_chores(), self.use_idle_time()) };
            tokio::join!(self.indexer.run(), meanings, provider::provide(&self), remote, unasked)
        };
        tokio::join!(workers.join_all(), shutdown.run_until_cancelled(upkeep));
    }

    pub async fn counts(&self) -> std::result::Result<Counts, StoreError> {
        self.store.counts(self.meanings.are_coming()).await
    }

    /// `None` if it is recognised here.
    pub fn workers_for(&self, request: &RecognitionRequest) -> Option<&Workers> {
        self.workers.as_ref().filter(|_| request.trained.is_none())
    }

    fn can_recognise(&self, request: &RecognitionRequest) -> bool {
        self.workers_for(request).map_or_else(|| self.models.are_ready_for(request), |workers| workers.ready() > 0)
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
        let control = self.running().get(&broadcast.job).filter(|_| broadcast.status == Status::Processing).cloned();
        let live = control.as_ref().map_or(0.0, |control| control.progress());
        broadcast.seconds_left = control.and_then(|control| control.seconds_left());
        broadcast.progress = (broadcast.progress.max(live) * 1000.0).floor() / 1000.0;
        broadcast
    }

    pub fn in_progress(&self) -> Vec<BroadcastId> {
        self.running().values().map(|control| control.broadcast.clone()).collect()
    }

    fn running(&self) -> MutexGuard<'_, HashMap<JobId, Arc<Control>>> {
        lock(&self.running)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
