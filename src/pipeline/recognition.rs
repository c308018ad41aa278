//! A job's speech recognition, batch by batch, on this machine or on NATS workers.

use std::sync::Arc;
use std::time::Instant;

use super::attempt::JobAttempt;
use super::remote::Dispatch;
use super::state::Pipeline;
use super::steps::{self, TranscribedBatch};
use crate::asr::{Recogniser, SpeechRegions, Watermark};
use crate::audio::Pcm;
use crate::error::Result;
use crate::types::Seconds;

/// The real-time factor that is assumed until a job has shown its own pace.
const USUAL_PACE: f64 = 0.1;

enum Backend<'a> {
    Local(Arc<dyn Recogniser>),
    Workers(Box<Dispatch<'a>>),
}

impl JobAttempt<'_> {
    /// Commits each batch, from where the job has come to.
    pub async fn recognise(&self, pcm: Arc<Pcm>) -> Result<()> {
        let Pipeline { settings, store, models, metrics, .. } = self.pipeline;
        let job = self.job;
        let segments = store.segments_of_job(job.id).await?;
        let speech = Arc::new(SpeechRegions::new(&segments, store.doubtful_regions(job.id).await?));
        store.note_recipe(job, &settings.recipe(job.request.recogniser, job.request.preset)).await?;
        let mut backend = match self.pipeline.workers_for(&job.request) {
            Some(workers) => Backend::Workers(Box::new(
                Dispatch::new(settings, store, models, workers, job, pcm.clone(), speech.clone()).await?,
            )),
            None => Backend::Local(models.for_archive(&job.request, store, &job.vocabulary).await?.into()),
        };
        let mut position = job.position.clone();
        let mut warnings = store.warnings_of_job(job.id).await?;
        let started = Instant::now();
        loop {
            let done = (position.until - job.position.until).0;
            let pace = if done > 0.0 { started.elapsed().as_secs_f64() / done } else { USUAL_PACE };
            self.control.expect(Seconds((pcm.duration() - position.until).0 * pace));
            let next = match &mut backend {
                Backend::Local(recogniser) => self.transcribe(recogniser, &pcm, &speech, &position).await,
                Backend::Workers(dispatch) => dispatch.next(&position, &self.control).await,
            };
            let Some(batch) = next? else { break };
            metrics.add_batch(batch.position.until - position.until, batch.search_time);
            position.advance(batch.position);
            steps::add_warnings(&mut warnings, batch.warnings);
            let words = (&batch.words[..], &batch.alternatives[..]);
            store.save_words(job, words, &position, &warnings, steps::recognised(position.until, &pcm)).await?;
        }
        let settled = speech.settle(&segments, &store.words_of_job(job).await?);
        if settled != segments {
            store.replace_segments(job, &settled, steps::RECOGNISED).await?;
        }
        Ok(store.finish_words(job, position.main_language().filter(|_| !job.is_idle), steps::RECOGNISED).await?)
    }

    async fn transcribe(
        &self,
        recogniser: &Arc<dyn Recogniser>,
        pcm: &Arc<Pcm>,
        speech: &Arc<SpeechRegions>,
        from: &Watermark,
    ) -> Result<Option<TranscribedBatch>> {
        let recogniser = recogniser.clone();
        let pcm = pcm.clone();
        let speech = speech.clone();
        let models = self.pipeline.models.clone();
        let spoken = self.job.request.spoken.clone();
        let from = from.clone();
        let next = self.step("recognise", move |_| {
            Ok(recogniser.transcribe_next(&pcm, &speech, &spoken, &from, &models.confidence)?)
        });
        Ok(next.await?.map(|hypotheses| TranscribedBatch::new(hypotheses, &self.pipeline.models.confidence)))
    }
}
