//! Takes one job from the stage it is at to its end.

use std::sync::Arc;
use std::time::Instant;

use super::background::{in_background, in_idle_time};
use super::control::Control;
use super::remote::Dispatch;
use super::steps::{self, Settled};
use super::telling::Teller;
use super::{Pipeline, PipelineError, Result};
use crate::asr::{Recogniser, Watermark};
use crate::audio::{self, AudioError, Decoded, Decoder, Pcm};
use crate::captions::Captions;
use crate::diarization::Segmentation;
use crate::faults;
use crate::store::{Job, Stage, StoreError};
use crate::stories::Material;
use crate::types::{Seconds, Segment};

/// Seconds of work for one of sound, until a job has shown its own pace.
const USUAL_PACE: f64 = 0.1;
/// How much less confident an idle pass may be than the last and still replace it. A new name moves the mean by chance.
const TOLERANCE: f64 = 0.005;

enum Listener<'a> {
    Here(Arc<Recogniser>, Arc<[Segment]>),
    Elsewhere(Box<Dispatch<'a>>),
}

pub struct Run<'a> {
    pub pipeline: &'a Pipeline,
    pub job: &'a Job,
    pub control: Arc<Control>,
}

impl Run<'_> {
    pub async fn complete(&self) -> Result<()> {
        if self.job.stage <= Stage::Stories {
            let marked = match self.pipeline.store.captions(&self.job.broadcast_id).await? {
                Some(file) => self.adopt_captions(file).await?,
                None => self.transcribe().await.map(|()| Vec::new())?,
            };
            let store = &self.pipeline.store;
            if self.job.is_idle && store.gain_of(self.job).await?.is_none_or(|gain| gain < -TOLERANCE) {
                tracing::info!(broadcast = %self.job.broadcast_id, "the new words are no better, and the old ones stay");
                return Ok(store.discard_idle_job(self.job.id).await?);
            }
            self.find_stories(marked).await?;
        }
        self.pipeline.chores_done(Some(&self.job.broadcast_id)).await?;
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
        let work = move || work(&|progress| control.proceed(progress));
        let result = if self.job.is_idle { in_idle_time(work).await } else { in_background(work).await };
        self.pipeline.metrics.add_time(name, started.elapsed());
        result
    }

    async fn transcribe(&self) -> Result<()> {
        if self.job.stage <= Stage::Recognise {
            self.pipeline.settings.check(&self.job.request)?;
            // Decoding is so quick that a resumed job repeats it, and no decoded audio outlives the process.
            let Decoded { pcm, warnings, decoder } = self.decode().await?.ok_or(AudioError::NoSound)?;
            let pcm = Arc::new(pcm);
            self.save_decoding((pcm.duration(), Some(decoder)), &warnings).await?;
            if self.job.stage <= Stage::Segment {
                self.segment(pcm.clone()).await?;
            }
            self.recognise(pcm).await?;
        }
        Ok(())
    }

    /// Takes the words from the captions, and the segments from the media if there is any. Gives the captions' own.
    async fn adopt_captions(&self, file: Vec<u8>) -> Result<Vec<Segment>> {
        let (store, job) = (&self.pipeline.store, self.job);
        let decoded = if job.stage <= Stage::Segment { self.decode().await? } else { None };
        let length = decoded.as_ref().map(|decoded| decoded.pcm.duration());
        let length = length.or(job.duration).filter(|_| job.media_hash.is_some());
        let captions = self.step("captions", move |_| Ok(Captions::read(&file, length)?)).await?;

        let of_media = decoded.as_ref().map_or(&[][..], |decoded| &decoded.warnings);
        let sound = (length.unwrap_or(captions.duration()), decoded.as_ref().map(|decoded| decoded.decoder));
        self.save_decoding(sound, &[of_media, &captions.warnings].concat()).await?;
        match decoded {
            Some(decoded) => self.segment(Arc::new(decoded.pcm)).await?,
            None if job.stage <= Stage::Segment => {
                let marked = Segmentation { segments: captions.segments.clone(), voices: Vec::new() };
                store.save_segments(job, &marked, steps::SEGMENTED).await?
            }
            None => {}
        }
        if job.stage <= Stage::Recognise {
            if job.position.until == Seconds(0.0) {
                let position = Watermark { until: captions.duration(), ..Watermark::default() };
                let warnings = store.warnings_of_job(job.id).await?;
                store.save_words(job, (&captions.words, &[]), &position, &warnings, steps::SEGMENTED).await?;
            }
            store.finish_words(job, None, steps::RECOGNISED).await?;
        }
        Ok(captions.segments)
    }

    /// `None` if there is no media.
    async fn decode(&self) -> Result<Option<Decoded>> {
        let (store, Some(hash)) = (&self.pipeline.store, &self.job.media_hash) else { return Ok(None) };
        faults::point(&format!("decode-{hash}"))?;
        let (media, scratch, options) = (store.media_path(hash), store.scratch(), self.pipeline.settings.media.clone());
        self.step("decode", move |proceed| steps::decode(&media, &scratch, &options, proceed)).await.map(Some)
    }

    async fn save_decoding(&self, sound: (Seconds, Option<Decoder>), warnings: &[String]) -> Result<()> {
        if self.job.stage == Stage::Decode {
            self.pipeline.store.save_decoding(self.job, sound, warnings, steps::DECODED).await?;
        }
        Ok(())
    }

    async fn segment(&self, pcm: Arc<Pcm>) -> Result<()> {
        let (segmenter, sound) = (self.pipeline.segmenter.clone(), pcm.clone());
        let levels = self.step("decode", move |_| Ok(audio::waveform(&sound)?)).await?;
        self.pipeline.store.save_waveform(&self.job.broadcast_id, &levels).await?;
        let segments = self.step("segment", move |proceed| steps::segment(&segmenter, &pcm, proceed)).await?;
        Ok(self.pipeline.store.save_segments(self.job, &segments, steps::SEGMENTED).await?)
    }

    async fn recognise(&self, pcm: Arc<Pcm>) -> Result<()> {
        let (Pipeline { store, models, metrics, .. }, job) = (self.pipeline, self.job);
        let segments: Arc<[Segment]> = store.segments_of_job(job.id).await?.into();
        store.note_recipe(job, &self.pipeline.settings.recipe(job.request.recogniser, job.request.preset)).await?;
        let mut listener = match self.pipeline.workers_for(&job.request) {
            Some(workers) => Listener::Elsewhere(Box::new(
                Dispatch::new(self.pipeline, workers, job, (pcm.clone(), segments)).await?,
            )),
            None => Listener::Here(Arc::new(models.for_archive(&job.request, store, &job.vocabulary).await?), segments),
        };
        let (mut position, mut warnings) = (job.position.clone(), store.warnings_of_job(job.id).await?);
        let started = Instant::now();
        loop {
            let done = (position.until - job.position.until).0;
            let pace = if done > 0.0 { started.elapsed().as_secs_f64() / done } else { USUAL_PACE };
            self.control.expect(Seconds((pcm.duration() - position.until).0 * pace));
            let next = match &mut listener {
                Listener::Here(recogniser, segments) => self.hear(recogniser, &pcm, segments, &position).await,
                Listener::Elsewhere(dispatch) => dispatch.next(&position, &self.control).await,
            };
            let Some(batch) = next? else { break };
            metrics.add_batch(batch.position.until - position.until, batch.search_time);
            position.advance(batch.position);
            steps::add_warnings(&mut warnings, batch.warnings);
            let heard = (&batch.words[..], &batch.alternatives[..]);
            store.save_words(job, heard, &position, &warnings, steps::recognised(position.until, &pcm)).await?;
        }
        Ok(store.finish_words(job, position.main_language().filter(|_| !job.is_idle), steps::RECOGNISED).await?)
    }

    async fn hear(
        &self,
        recogniser: &Arc<Recogniser>,
        pcm: &Arc<Pcm>,
        segments: &Arc<[Segment]>,
        from: &Watermark,
    ) -> Result<Option<Settled>> {
        let (recogniser, pcm, segments) = (recogniser.clone(), pcm.clone(), segments.clone());
        let (spoken, from) = (self.job.request.spoken.clone(), from.clone());
        let heard =
            self.step("recognise", move |_| Ok(recogniser.transcribe_next(&pcm, &segments, &spoken, &from)?)).await?;
        Ok(heard.map(|heard| Settled::new(heard, &self.pipeline.models.confidence)))
    }

    /// Begins again if someone makes a correction meanwhile.
    async fn find_stories(&self, marked: Vec<Segment>) -> Result<()> {
        loop {
            match self.try_stories(marked.clone()).await {
                Err(PipelineError::Store(StoreError::Conflict)) => {}
                done => return done,
            }
        }
    }

    async fn try_stories(&self, marked: Vec<Segment>) -> Result<()> {
        let (store, job) = (&self.pipeline.store, self.job);
        // Recognition may have found another language than the job began with.
        let broadcast = store.broadcast(&job.broadcast_id).await?.ok_or(PipelineError::Stopped)?;
        let (revision, teller) = (broadcast.revision, Teller::new(self.pipeline, broadcast).await?);
        let heard = if job.media_hash.is_some() { store.segments_of_job(job.id).await? } else { Vec::new() };
        let material = Material { words: store.words_of_job(job).await?, heard, marked };
        let told = self.step("stories", move |_| teller.tell(material)).await?;
        Ok(store.save_stories(job, revision, &told, steps::RECOGNISED).await?)
    }
}
