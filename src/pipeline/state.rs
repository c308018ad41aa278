//! The pipeline's state: what its steps need, and the jobs that are running.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use prometheus_client::registry::Registry;
use tokio::sync::{Semaphore, watch};

use super::control::Control;
use super::metrics::PipelineMetrics;
use super::remote::Workers;
use super::stories::StorySegmenter;
use super::trimming::Trimmer;
use crate::asr::RecognitionRequest;
use crate::diarization::Segmenter;
use crate::models::RecogniserModels;
use crate::settings::Settings;
use crate::store::{Broadcast, JobId, Status, Store};
use crate::tasks::Scheduler;
use crate::threads::lock;
use crate::types::BroadcastId;

pub struct Pipeline {
    pub(super) settings: Arc<Settings>,
    pub(super) store: Arc<Store>,
    pub(super) scheduler: Arc<Scheduler>,
    pub(super) segmenter: Arc<Segmenter>,
    pub(super) models: Arc<RecogniserModels>,
    /// With NATS, these workers transcribe what is queued.
    pub(super) workers: Option<Arc<Workers>>,
    pub(super) trimmer: Trimmer,
    pub(super) stories: Arc<StorySegmenter>,
    pub(super) metrics: PipelineMetrics,
    /// Each job of a broadcast on air holds a receiver. While there is any, other jobs get only the spare cores.
    pub(super) on_air: watch::Sender<()>,
    /// This bounds the memory of the rounds on this machine, however many channels there are.
    pub(super) live_rounds: Semaphore,
    running: Mutex<HashMap<JobId, Arc<Control>>>,
}

impl Pipeline {
    pub fn new(
        settings: Arc<Settings>,
        store: Arc<Store>,
        scheduler: Arc<Scheduler>,
        segmenter: Arc<Segmenter>,
        models: Arc<RecogniserModels>,
        workers: Option<Arc<Workers>>,
        stories: Arc<StorySegmenter>,
    ) -> Self {
        Self {
            on_air: watch::Sender::default(),
            live_rounds: Semaphore::new(settings.queue.workers),
            trimmer: Trimmer::new(settings.clone(), store.clone()),
            settings,
            store,
            scheduler,
            segmenter,
            models,
            workers,
            stories,
            metrics: PipelineMetrics::default(),
            running: Mutex::default(),
        }
    }

    pub fn register_metrics(&self, registry: &mut Registry) {
        self.metrics.register(registry);
    }

    /// Gives `None` if the request is recognised on this machine, or by a transcription server.
    pub fn workers_for(&self, request: &RecognitionRequest) -> Option<&Workers> {
        self.workers.as_deref().filter(|_| request.trained.is_none() && request.recogniser.is_local())
    }

    pub(super) fn can_recognise(&self, request: &RecognitionRequest) -> bool {
        self.workers_for(request).map_or_else(|| self.models.are_ready_for(request), |workers| workers.ready() > 0)
    }

    /// Stops a job whose results the store would refuse anyway.
    pub fn interrupt(&self, job: JobId) {
        if let Some(control) = self.running().get(&job) {
            control.stop();
        }
    }

    /// Adds the progress that the broadcast's job has made since its last commit.
    pub fn with_progress(&self, mut broadcast: Broadcast) -> Broadcast {
        let control = self.running().get(&broadcast.job).filter(|_| broadcast.status == Status::Processing).cloned();
        let live = control.as_ref().map_or(0.0, |control| control.progress());
        broadcast.seconds_left = control.and_then(|control| control.seconds_left());
        broadcast.progress = (broadcast.progress.max(live) * 1000.0).floor() / 1000.0;
        broadcast
    }

    pub fn in_progress(&self) -> Vec<BroadcastId> {
        self.running().values().map(|control| control.broadcast.clone()).collect()
    }

    pub(super) fn running(&self) -> MutexGuard<'_, HashMap<JobId, Arc<Control>>> {
        lock(&self.running)
    }
}
