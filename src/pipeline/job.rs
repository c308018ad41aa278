//! Takes one job from the stage it is at to its end, through each step once.

use std::sync::Arc;

use super::attempt::JobAttempt;
use super::idle::{has_smaller_model, may_replace};
use super::intake::unused_chapters;
use super::steps::{self, Proceed};
use super::tracks::{ChosenTrack, decode_best_track};
use crate::audio::{self, AudioError, Decoded, Pcm};
use crate::error::{AppError, Result};
use crate::faults;
use crate::store::{Broadcast, Priority, Stage, StoreError, TaskKind, Trimming};
use crate::stories::SegmentationInput;

/// Where a broadcast's words come from.
enum WordSource {
    Captions(Vec<u8>),
    SpeechRecognition,
}

impl JobAttempt<'_> {
    pub async fn complete(&self) -> Result<()> {
        let store = &self.pipeline.store;
        let job = self.job;
        if job.live {
            return self.follow_live().await;
        }
        if job.stage <= Stage::Stories {
            let recipe = self.pipeline.settings.recipe(job.request.recogniser, job.request.preset);
            let is_in_vain = job.is_idle && has_smaller_model(&store.compare_passes(job).await?, &recipe);
            if job.stage <= Stage::Recognise && !is_in_vain {
                self.find_words().await?;
            }
            if is_in_vain || job.is_idle && !may_replace(&store.compare_passes(job).await?, &recipe) {
                tracing::info!(broadcast = %job.broadcast_id, "new words would be no better, and the old ones stay");
                return Ok(store.discard_idle_job(job.id).await?);
            }
            store.place_corrections(&job.broadcast_id).await?;
            self.find_stories().await?;
        }
        let searchable = || TaskKind::SEARCHABLE.into();
        self.pipeline.scheduler.wait_for(Some(&[&job.broadcast_id.0]), Priority::Interactive, searchable).await?;
        Ok(store.finish_job(job.id).await?)
    }

    pub(super) async fn broadcast(&self) -> Result<Broadcast> {
        self.pipeline.store.broadcast(&self.job.broadcast_id).await?.ok_or(AppError::Stopped)
    }

    async fn find_words(&self) -> Result<()> {
        let captions = self.pipeline.store.captions(&self.job.broadcast_id).await?;
        let source = captions.map_or(WordSource::SpeechRecognition, WordSource::Captions);
        if matches!(source, WordSource::SpeechRecognition) {
            self.pipeline.settings.check(&self.job.request)?;
        }
        let pcm = self.analyse_sound().await?;
        match source {
            WordSource::Captions(file) => self.read_captions(file, pcm).await,
            WordSource::SpeechRecognition => self.recognise(pcm.ok_or(AudioError::NoSound)?).await,
        }
    }

    /// Decodes the media, and stores its waveform, fingerprint and segments. It gives `None` if there is no media.
    ///
    /// Decoding is so quick that a resumed job repeats it, and no decoded audio outlives the process.
    async fn analyse_sound(&self) -> Result<Option<Arc<Pcm>>> {
        let store = &self.pipeline.store;
        let job = self.job;
        let Some(hash) = &job.media_hash else { return Ok(None) };
        faults::point(&format!("decode-{hash}"))?;
        let media = store.existing_media(hash)?;
        let scratch = store.scratch();
        let broadcast = self.broadcast().await?;
        let mut options = broadcast.media_options(&self.pipeline.settings.media);
        // Edits belong to the sound that they were made on, and so does a pass that is under way.
        if job.stage == Stage::Decode && !job.is_idle {
            let has_edits = store.has_edits(&job.broadcast_id).await?;
            options.track = broadcast.asked_track.map(|number| number as usize).or(options.track.filter(|_| has_edits));
            options.ignores_edit_list &= has_edits;
        }
        let (language, segmenter) = (
            Some(broadcast.language).filter(|_| broadcast.language_given || broadcast.has_captions),
            self.pipeline.segmenter.clone(),
        );
        let decode = move |proceed: Proceed<'_>| {
            decode_best_track((&media, &scratch), &options, (language.as_ref(), &segmenter), proceed)
        };
        let ChosenTrack { decoded: Decoded { pcm, mut warnings, decoder }, tracks, number } =
            self.step("decode", decode).await?;
        warnings.retain(|warning| !(broadcast.is_from_stream && warning.starts_with(audio::TRUNCATED)));
        let pcm = Arc::new(pcm);
        if job.stage == Stage::Decode {
            let media = store.media_path(hash);
            match self.step("decode", move |_| Ok(audio::chapters(&media))).await? {
                Ok(chapters) if chapters.is_empty() => {}
                Ok(chapters) => store.save_media_chapters(&job.broadcast_id, &chapters).await?,
                Err(cause) => warnings.push(unused_chapters(cause)),
            }
            store.save_decoding(job, pcm.duration(), (decoder, &tracks, number), &warnings, steps::DECODED).await?;
        }
        self.pipeline.trimmer.fingerprint(&self.broadcast().await?, Some(pcm.clone())).await?;
        if job.stage <= Stage::Segment {
            self.segment(pcm.clone()).await?;
        }
        Ok(Some(pcm))
    }

    async fn segment(&self, pcm: Arc<Pcm>) -> Result<()> {
        let sound = pcm.clone();
        let levels = self.step("decode", move |_| Ok(audio::waveform(&sound)?)).await?;
        self.pipeline.store.save_waveform(&self.job.broadcast_id, &levels).await?;
        let segmenter = self.pipeline.segmenter.clone();
        let segments = self.step("segment", move |proceed| steps::segment(&segmenter, &pcm, proceed)).await?;
        Ok(self.pipeline.store.save_segments(self.job, &segments, steps::SEGMENTED).await?)
    }

    /// Trims the broadcast, and cuts its stories again for as long as corrections arrive meanwhile.
    async fn find_stories(&self) -> Result<()> {
        let basis = self.pipeline.store.trimming_basis(&self.job.broadcast_id).await?;
        let trimming = Trimming { span: self.pipeline.trimmer.programme_span(&self.broadcast().await?).await?, basis };
        loop {
            match self.segment_stories(&trimming).await {
                Err(AppError::Store(StoreError::Conflict)) => {}
                done => return done,
            }
        }
    }

    async fn segment_stories(&self, trimming: &Trimming) -> Result<()> {
        let store = &self.pipeline.store;
        let job = self.job;
        // It is read anew, since recognition may have found another language than the job began with.
        let broadcast = Broadcast { programme_span: trimming.span, ..self.broadcast().await? };
        let revision = broadcast.revision;
        let marked = self.pipeline.stories.caption_segments(&broadcast, Some(job.id)).await?;
        let draft = self.pipeline.stories.draft(broadcast).await?;
        let heard = if job.media_hash.is_some() { store.segments_of_job(job.id).await? } else { Vec::new() };
        let (chapters, _) = store.chapters(&job.broadcast_id).await?;
        let material = SegmentationInput { words: store.words_of_job(job).await?, heard, marked, chapters };
        let stories = self.step("stories", move |_| draft.segment(material)).await?;
        Ok(store.save_stories(job, revision, &stories, trimming, steps::RECOGNISED).await?)
    }
}
