//! Takes one job from the stage it is at to its end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::Instant;

use super::background::in_background;
use super::{Pipeline, PipelineError, Result, steps};
use crate::audio::Pcm;
use crate::store::{Job, Stage};
use crate::stories;

/// The line between a running step and the rest of the service.
#[derive(Default)]
pub struct Control {
    stopped: AtomicBool,
    progress_bits: AtomicU32,
}

impl Control {
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    pub fn progress(&self) -> f32 {
        f32::from_bits(self.progress_bits.load(Ordering::Relaxed))
    }

    fn proceed(&self, progress: f32) -> bool {
        // Floats that are not negative order like their bits.
        self.progress_bits.fetch_max(progress.to_bits(), Ordering::Relaxed);
        !self.stopped.load(Ordering::Relaxed)
    }
}

pub struct Run<'a> {
    pub pipeline: &'a Pipeline,
    pub job: &'a Job,
    pub control: Arc<Control>,
}

impl Run<'_> {
    pub async fn complete(&self) -> Result<()> {
        let stage = self.job.stage;
        if stage <= Stage::Recognise {
            self.pipeline.settings.hmm.check_language(&self.job.language)?;
            // Decoding is so quick that a resumed job repeats it, and no decoded audio outlives the process.
            let pcm = self.decode().await?;
            if stage <= Stage::Segment {
                self.segment(pcm.clone()).await?;
            }
            self.recognise(pcm).await?;
        }
        if stage <= Stage::Stories {
            self.find_stories().await?;
        }
        self.pipeline.indexer.caught_up().await?;
        Ok(self.pipeline.store.finish_job(self.job.id).await?)
    }

    async fn step<T: Send + 'static>(
        &self,
        name: &'static str,
        work: impl FnOnce(steps::Proceed<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (control, started) = (self.control.clone(), Instant::now());
        if !control.proceed(0.0) {
            return Err(PipelineError::Stopped);
        }
        let result = in_background(move || work(&|progress| control.proceed(progress))).await;
        self.pipeline.metrics.add_time(name, started.elapsed());
        result
    }

    async fn decode(&self) -> Result<Arc<Pcm>> {
        let store = &self.pipeline.store;
        let (media, scratch) = (store.media_path(&self.job.media_hash), store.scratch());
        let decoded = self.step("decode", move |proceed| steps::decode(&media, &scratch, proceed)).await?;
        if self.job.stage == Stage::Decode {
            store.save_decoding(self.job, decoded.pcm.duration(), &decoded.warnings, steps::DECODED).await?;
        }
        Ok(Arc::new(decoded.pcm))
    }

    async fn segment(&self, pcm: Arc<Pcm>) -> Result<()> {
        let segmenter = self.pipeline.segmenter.clone();
        let segments = self.step("segment", move |proceed| steps::segment(&segmenter, &pcm, proceed)).await?;
        Ok(self.pipeline.store.save_segments(self.job, &segments, steps::SEGMENTED).await?)
    }

    async fn recognise(&self, pcm: Arc<Pcm>) -> Result<()> {
        let Pipeline { store, models, metrics, .. } = self.pipeline;
        let shared = Arc::new((models.for_archive(store).await?, pcm, store.segments_of_job(self.job.id).await?));
        let mut from = self.job.heard_until;
        loop {
            let shared = shared.clone();
            let next = self.step("recognise", move |_| steps::recognise(&shared.0, &shared.1, &shared.2, from));
            let Some(batch) = next.await? else { break };
            store.save_words(self.job, &batch.heard.words, batch.until, batch.progress).await?;
            metrics.add_batch(batch.until - from, batch.heard.search_time);
            from = batch.until;
        }
        Ok(store.finish_words(self.job, steps::RECOGNISED).await?)
    }

    async fn find_stories(&self) -> Result<()> {
        let store = &self.pipeline.store;
        let (segments, words) = (store.segments_of_job(self.job.id).await?, store.words_of_job(self.job.id).await?);
        let language = self.job.language.clone();
        let stories = self.step("stories", move |_| Ok(stories::find(&segments, &words, &language))).await?;
        Ok(store.save_stories(self.job, &stories, steps::RECOGNISED).await?)
    }
}
