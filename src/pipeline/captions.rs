//! A job whose words come from captions: they are read, and aligned with the sound where a model knows the language.

use std::sync::Arc;

use super::attempt::JobAttempt;
use super::steps;
use crate::asr::SpeechRegions;
use crate::asr::forced_alignment::{CaptionFit, align_captions};
use crate::audio::Pcm;
use crate::captions::Captions;
use crate::error::{AppError, Result};
use crate::store::Stage;

const UNRELATED: &str = "The captions do not fit the sound: hardly any of their words is heard near its time. \
    They may belong to another recording, be a translation, or be more than 30 s late.";

impl JobAttempt<'_> {
    pub(super) async fn read_captions(&self, file: Vec<u8>, pcm: Option<Arc<Pcm>>) -> Result<()> {
        let store = &self.pipeline.store;
        let job = self.job;
        let length = pcm.as_deref().map(Pcm::duration);
        let stage = if pcm.is_some() { Stage::Recognise } else { job.stage };
        let mut captions = self.step("captions", move |_| Ok(Captions::read(&file, length)?)).await?;
        if let Some(pcm) = pcm {
            captions = self.align(captions, pcm).await?;
        }
        let mut warnings = store.warnings_of_job(job.id).await?;
        warnings.retain(|warning| !captions.warnings.contains(warning));
        warnings.extend_from_slice(&captions.warnings);
        Ok(store.save_captions(job, stage, &captions, &warnings, steps::RECOGNISED).await?)
    }

    /// Edits are tied to times, so captions that have been edited stay on the scale of time that they had.
    async fn align(&self, mut captions: Captions, pcm: Arc<Pcm>) -> Result<Captions> {
        let store = &self.pipeline.store;
        let edited_aligned = store.were_edited_captions_aligned(&self.job.broadcast_id).await?;
        let language = self.broadcast().await?.language;
        let aligner =
            self.pipeline.models.aligner().filter(|(known, _)| *known == language && captions.words.len() > 1);
        let Some((_, load)) = aligner.filter(|_| edited_aligned != Some(false)) else { return Ok(captions) };
        let speech =
            SpeechRegions::new(&store.segments_of_job(self.job.id).await?, store.doubtful_regions(self.job.id).await?);
        self.step("align", move |proceed| {
            let Some(network) = load() else {
                let lacking = "these captions were aligned before they were edited, and hmm.model is not at hand";
                return if edited_aligned.is_some() { Err(AppError::NoWorker(lacking.into())) } else { Ok(captions) };
            };
            let proceed = |until| proceed(steps::recognised(until, &pcm));
            match align_captions(&network, (&pcm, &speech), (&captions.words, &language), &proceed)? {
                None => return Err(AppError::Stopped),
                Some(CaptionFit::Found(spans)) => captions.align(&spans),
                Some(CaptionFit::Unrelated) => captions.warnings.push(UNRELATED.into()),
                Some(CaptionFit::Unknown) => {}
            }
            Ok(captions)
        })
        .await
    }
}
