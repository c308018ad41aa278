//! Builds the parts of the service, and hands each the others that it needs.

use std::sync::Arc;
use std::time::Duration;

use crate::alerts::Mailer;
use crate::answers::Answerer;
use crate::diarization::Segmenter;
use crate::error::Result;
use crate::indexing::{Indexer, Searcher};
use crate::llm::LanguageModel;
use crate::models::{EncoderModels, LearntModels, RecogniserModels};
use crate::outgoing::Outgoing;
use crate::pipeline::remote::Workers;
use crate::pipeline::{Intake, Pipeline, StorySegmenter};
use crate::resources::LanguageResources;
use crate::search::SearchEngine;
use crate::settings::Settings;
use crate::sources::Sources;
use crate::store::{Counts, Priority, Store, TaskKind};
use crate::stories::StoryModel;
use crate::tasks::Scheduler;

/// How long a request waits for its change to be searchable. The change is safe in the task queue either way.
const SEARCHABLE_WAIT: Duration = Duration::from_secs(3);

pub struct App {
    pub settings: Arc<Settings>,
    pub store: Arc<Store>,
    pub scheduler: Arc<Scheduler>,
    pub outgoing: Arc<Outgoing>,
    pub resources: Arc<LanguageResources>,
    pub segmenter: Arc<Segmenter>,
    pub recognisers: Arc<RecogniserModels>,
    pub encoders: Arc<EncoderModels>,
    pub learnt: Arc<LearntModels>,
    /// With NATS, these recognise what is queued.
    pub workers: Option<Arc<Workers>>,
    pub(super) engine: Arc<SearchEngine>,
    pub indexer: Arc<Indexer>,
    pub searcher: Arc<Searcher>,
    pub intake: Arc<Intake>,
    pub stories: Arc<StorySegmenter>,
    pub pipeline: Arc<Pipeline>,
    pub sources: Arc<Sources>,
    pub answerer: Arc<Answerer>,
    pub mailer: Option<Mailer>,
    /// It is there if it writes titles and summaries.
    pub(super) describer: Option<Arc<LanguageModel>>,
}

impl App {
    /// Checks the settings' files, opens the archive, and queues again what the last process left unfinished.
    pub async fn open(settings: Settings) -> Result<Arc<Self>> {
        let settings = Arc::new(settings);
        let unprepared = |error| std::io::Error::other(format!("cannot prepare outgoing requests: {error}"));
        let outgoing = Arc::new(Outgoing::new(settings.outgoing.clone()).map_err(unprepared)?);
        let segmenter = Arc::new(Segmenter::new(&settings.segmenter)?);
        let resources = Arc::new(LanguageResources::load(&settings.languages, &settings.search.thesaurus_files)?);
        let recognisers = Arc::new(RecogniserModels::new(&settings)?.with_learnt(resources.learnt.clone()));
        let encoders = Arc::new(EncoderModels::new(&settings.search)?);
        let story_model = StoryModel::load(&settings.stories)?;
        let engine = Arc::new(SearchEngine::new(settings.search.clone(), resources.clone())?);
        let workers = Workers::new(&settings.nats)?.map(Arc::new);

        let mailer = Mailer::new(&settings)?;
        let llm = LanguageModel::new(&settings.llm)?.map(Arc::new);
        let store = Arc::new(Store::open(&settings.server.data_dir).await?);
        let recovered = store.recover_jobs(settings.queue.max_crashes).await?;
        if recovered > 0 {
            tracing::warn!(jobs = recovered, "the last process left work unfinished");
        }
        // Whoever restarts the service may have removed the cause of their errors.
        store.retry_tasks_now().await?;
        store.use_vector_source(settings.search.vector_source().as_deref()).await?;
        let indexer = Arc::new(Indexer::open(store.clone(), &settings, resources.languages.clone()).await?);
        let learnt = Arc::new(LearntModels::new(store.clone(), resources.clone(), settings.learning.uses));
        learnt.reload().await?;

        let scheduler = Arc::new(Scheduler::new(store.clone(), settings.queue));
        let searcher = Arc::new(Searcher::new(engine.clone(), indexer.clone(), encoders.clone()));
        let intake = Arc::new(Intake::new(settings.clone(), store.clone(), resources.clone()));
        let stories = Arc::new(StorySegmenter::new(store.clone(), story_model, encoders.clone(), resources.clone()));
        let pipeline = Arc::new(Pipeline::new(
            settings.clone(),
            store.clone(),
            scheduler.clone(),
            segmenter.clone(),
            recognisers.clone(),
            workers.clone(),
            stories.clone(),
        ));
        let sources =
            Sources::new(settings.clone(), store.clone(), resources.clone(), intake.clone(), outgoing.clone());
        let describer = llm.clone().filter(|_| settings.llm.stories);
        store.use_language_model(describer.is_some()).await?;
        let answerer = Arc::new(Answerer::new(&settings, store.clone(), encoders.clone(), resources.clone(), llm)?);
        Ok(Arc::new(Self {
            answerer,
            mailer,
            describer,
            settings,
            store,
            scheduler,
            outgoing,
            resources,
            segmenter,
            recognisers,
            encoders,
            learnt,
            workers,
            engine,
            indexer,
            searcher,
            intake,
            stories,
            pipeline,
            sources,
        }))
    }

    pub async fn counts(&self) -> Result<Counts> {
        Ok(self.store.counts(self.encoders.can_embed()).await?)
    }

    /// Waits a short while until searches see the changes to these broadcasts and articles.
    pub async fn wait_until_searchable(&self, owners: &[&str]) {
        let done = self.scheduler.wait_for(Some(owners), Priority::Backfill, || self.encoders.searchable_kinds());
        let _ = tokio::time::timeout(SEARCHABLE_WAIT, done).await;
    }

    /// Waits a short while until searches see a change that may reach any broadcast.
    pub async fn wait_for_backfill(&self) {
        let kinds = || TaskKind::SEARCHABLE.into_iter().chain([TaskKind::FindHotword]).collect();
        let done = self.scheduler.wait_for(None, Priority::Backfill, kinds);
        let _ = tokio::time::timeout(SEARCHABLE_WAIT, done).await;
    }
}
