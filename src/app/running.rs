//! Starts all background work, and ends it at shutdown.

use std::sync::Arc;

use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::state::App;
use crate::alerts::{AlertTask, MentionAlertTask, Webhooks};
use crate::answers::DescribeTask;
use crate::indexing::EmbeddingTask;
use crate::pipeline::{BackfillTask, HotwordFinder, VoiceFinder};
use crate::tasks::{POLL, TaskHandler};
use crate::threads::in_background;
use crate::training::ArchiveTrainer;

impl App {
    /// Works until `shutdown`, and then puts back the jobs in hand.
    pub async fn run(self: Arc<Self>, shutdown: CancellationToken) {
        let encoders = self.encoders.clone();
        // The first question should not wait for models that are on disk.
        tokio::spawn(in_background(move || Ok(encoders.loaded_or_on_disk())));

        let trainer = Arc::new(self.trainer());
        let mut work = JoinSet::new();
        for handler in self.task_handlers(trainer.clone()) {
            let scheduler = self.scheduler.clone();
            let shutdown = shutdown.clone();
            work.spawn(async move { scheduler.run(handler, &shutdown).await });
        }
        work.spawn(self.pipeline.clone().run_jobs(shutdown.clone()));
        tokio::spawn(shutdown.clone().run_until_cancelled_owned(self.sources.clone().run()));

        let webhooks = Webhooks { settings: &self.settings, store: &self.store, outgoing: &self.outgoing };
        let listen_to_workers = async {
            if let Some(workers) = &self.workers {
                workers.listen(|| self.store.signals.jobs.send()).await;
            }
        };
        if self.mailer.is_some() {
            // A mail that is on its way is not cut off, or it would be sent again.
            work.spawn(self.clone().send_mail(shutdown.clone()));
        }
        let upkeep = async {
            tokio::join!(
                self.pipeline.load_models(),
                self.pipeline.use_idle_time(&shutdown),
                self.enforce_retention(&shutdown),
                self.indexer.verify_now_and_then(),
                trainer.follow_growth(&self.scheduler, &shutdown),
                webhooks.deliver_all(),
                listen_to_workers,
            )
        };
        shutdown.run_until_cancelled(Box::pin(upkeep)).await;
        work.join_all().await;
    }

    async fn send_mail(self: Arc<Self>, shutdown: CancellationToken) {
        let Some(mailer) = &self.mailer else { return };
        let round = || Box::pin(mailer.deliver_next(&self.settings, &self.store)) as _;
        self.scheduler.repeat("mail", (POLL, None), &shutdown, &round).await
    }

    fn task_handlers(&self, trainer: Arc<ArchiveTrainer>) -> Vec<Arc<dyn TaskHandler>> {
        let embedding = EmbeddingTask::new(self.store.clone(), self.encoders.clone(), self.engine.clone());
        let alerts = AlertTask {
            settings: self.settings.clone(),
            store: self.store.clone(),
            encoders: self.encoders.clone(),
            searcher: self.searcher.clone(),
        };
        let mentions = MentionAlertTask { store: self.store.clone(), searcher: self.searcher.clone() };
        let mut handlers: Vec<Arc<dyn TaskHandler>> =
            vec![self.indexer.clone(), Arc::new(embedding), Arc::new(alerts), Arc::new(mentions), trainer];
        handlers.push(Arc::new(HotwordFinder { store: self.store.clone(), searcher: self.searcher.clone() }));
        handlers
            .push(Arc::new(VoiceFinder { store: self.store.clone(), furthest: self.settings.speakers.max_distance }));
        handlers
            .extend(self.describer.clone().map(|llm| Arc::new(DescribeTask { store: self.store.clone(), llm }) as _));
        handlers.extend(BackfillTask::all(&self.pipeline, &self.indexer).map(|task| Arc::new(task) as _));
        handlers
    }

    fn trainer(&self) -> ArchiveTrainer {
        ArchiveTrainer {
            settings: self.settings.clone(),
            store: self.store.clone(),
            resources: self.resources.clone(),
            recognisers: self.recognisers.clone(),
            learnt: self.learnt.clone(),
            stories: self.stories.clone(),
            pipeline: self.pipeline.clone(),
        }
    }
}
