//! A job's speech recognition, batch by batch, on this machine or on NATS workers.

use std::sync::Arc;
use std::time::Instant;

use super::attempt::JobAttempt;
use super::remote::Dispatch;
use super::state::Pipeline;
use super::steps::{self, TranscribedBatch};
use crate::asr::{BatchEdge, Recogniser, SpeechRegions, Watermark};
use crate::audio::Pcm;
use crate::error::Result;
use crate::store::{Job, Round};
use crate::types::Seconds;

/// The real-time factor that is assumed until a job has shown its own pace.
const USUAL_PACE: f64 = 0.1;
/// Each publication indexes the whole transcript, so the next waits until that has grown by this factor.
const GROWTH: f64 = 1.1;
/// With less than this left, the job's own end is soon enough.
const NEARLY_DONE: Seconds = Seconds(60.0);

enum Backend<'a> {
    Local(Arc<dyn Recogniser>),
    Workers(Box<Dispatch<'a>>),
}

/// Transcribes the speech of some sound.
pub(super) struct Transcriber<'a> {
    attempt: &'a JobAttempt<'a>,
    backend: Backend<'a>,
    pcm: Arc<Pcm>,
    speech: Arc<SpeechRegions>,
    edge: BatchEdge,
}

impl<'a> Transcriber<'a> {
    pub async fn new(
        attempt: &'a JobAttempt<'a>,
        from: &Watermark,
        pcm: Arc<Pcm>,
        speech: Arc<SpeechRegions>,
    ) -> Result<Self> {
        let Pipeline { settings, store, models, .. } = attempt.pipeline;
        let mut job: Job = attempt.job.clone();
        job.position = from.clone();
        store.note_recipe(&job, &settings.recipe(job.request.recogniser, job.request.preset)).await?;
        let backend = match attempt.pipeline.workers_for(&job.request) {
            Some(workers) => Backend::Workers(Box::new(
                Dispatch::new(settings, store, models, workers, &job, pcm.clone(), speech.clone()).await?,
            )),
            None => Backend::Local(models.for_archive(&job.request, store, &job.vocabulary).await?.into()),
        };
        Ok(Self { attempt, backend, pcm, speech, edge: BatchEdge(store.last_word_of_job(job.id).await?) })
    }

    /// Adds the batch that follows the round's position, and tells whether there was one.
    pub async fn add_batch(&mut self, round: &mut Round) -> Result<bool> {
        let next = match &mut self.backend {
            Backend::Workers(dispatch) => dispatch.next(&round.position, &self.attempt.control).await?,
            Backend::Local(recogniser) => {
                let recogniser = recogniser.clone();
                self.transcribe(recogniser, round.position.clone()).await?
            }
        };
        let Some(batch) = next else { return Ok(false) };
        self.attempt.pipeline.metrics.add_batch(batch.position.until - round.position.until, batch.search_time);
        round.position.advance(batch.position);
        steps::add_warnings(&mut round.warnings, batch.warnings);
        round.words.extend(self.edge.cross(batch.words));
        round.alternatives.extend(batch.alternatives);
        Ok(true)
    }

    async fn transcribe(&self, recogniser: Arc<dyn Recogniser>, from: Watermark) -> Result<Option<TranscribedBatch>> {
        let pcm = self.pcm.clone();
        let speech = self.speech.clone();
        let models = self.attempt.pipeline.models.clone();
        let spoken = self.attempt.job.request.spoken.clone();
        let transcribe = move |_: steps::Proceed<'_>| {
            let next = recogniser.transcribe_next(&pcm, &speech, &spoken, &from, &models.confidence)?;
            Ok(next.map(|hypotheses| TranscribedBatch::new(hypotheses, &models.confidence)))
        };
        self.attempt.step("recognise", transcribe).await
    }
}

impl JobAttempt<'_> {
    /// Commits each batch, from where the job has come to.
    pub async fn recognise(&self, pcm: Arc<Pcm>) -> Result<()> {
        let store = &self.pipeline.store;
        let job = self.job;
        let segments = store.segments_of_job(job.id).await?;
        let doubtful = store.doubtful_regions(job.id).await?;
        let has_doubts = !doubtful.is_empty();
        let speech = Arc::new(SpeechRegions::new(&segments, doubtful));
        let mut transcriber = Transcriber::new(self, &job.position, pcm.clone(), speech.clone()).await?;
        let warnings = store.warnings_of_job(job.id).await?;
        let mut round = Round { position: job.position.clone(), warnings, ..Round::default() };
        let mut published = job.position.until;
        let started = Instant::now();
        loop {
            let done = (round.position.until - job.position.until).0;
            let pace = if done > 0.0 { started.elapsed().as_secs_f64() / done } else { USUAL_PACE };
            self.control.expect(Seconds((pcm.duration() - round.position.until).0 * pace));
            if !transcriber.add_batch(&mut round).await? {
                break;
            }
            let until = round.position.until;
            round.is_published = until.0 >= GROWTH * published.0 && pcm.duration() - until > NEARLY_DONE;
            published = if round.is_published { until } else { published };
            store.save_round(job, &round, steps::recognised(until, &pcm)).await?;
            round = Round { position: round.position, warnings: round.warnings, ..Round::default() };
        }
        if has_doubts {
            let settled = speech.settle(&segments, &store.words_of_job(job).await?);
            store.replace_segments(job, &settled, steps::RECOGNISED).await?;
        }
        Ok(store.finish_words(job, round.position.main_language().filter(|_| !job.is_idle), steps::RECOGNISED).await?)
    }
}
