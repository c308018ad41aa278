//! Trains an acoustic model from the archive, and measures it against the one that serves.

use std::sync::Arc;

use tokio::runtime::Handle;
use tokio_util::sync::CancellationToken;

use super::corpus::{Corpus, Use};
use super::recipe::{Brief, Progress, Run};
use super::{Result, archive};
use crate::acoustic::dictionary::Dictionary;
use crate::asr::{LanguageHint, Recogniser};
use crate::pipeline::{Pipeline, in_idle_time};
use crate::store::{Model, Report};
use crate::types::RecogniserName;

/// What a model must beat where no other serves: with more errors, its transcripts would be of no use.
const USELESS: f64 = 0.5;

/// What serves the model's language and channel now, if anything does.
async fn present(pipeline: &Pipeline, model: &Model) -> Result<Option<Recogniser>> {
    let spoken = LanguageHint { language: model.language.clone(), is_given: true };
    let mut request = pipeline.settings.recognition_request(Some(RecogniserName::Hmm), None, spoken);
    request.choose_model(&pipeline.store.active_models().await?, model.channel.as_deref());
    if pipeline.settings.check(&request).is_err() {
        return Ok(None);
    }
    Ok(Some(pipeline.models.for_archive(&request, &pipeline.store, &[]).await?))
}

pub async fn train(pipeline: Arc<Pipeline>, model: Model) -> Result<(Vec<u8>, Report)> {
    let (dictionary, checkpoint) = pipeline.store.start_training(&model.id).await?;
    let (utterances, unreadable) = archive::gather(&pipeline, &model).await?;
    let texts = pipeline.store.latest_text(&model.language, pipeline.settings.hmm.archive_words).await?;
    let (runtime, abandoned) = (Handle::current(), CancellationToken::new());
    let _on_return = abandoned.clone().drop_guard();
    let (own, asked) = (pipeline.clone(), model.clone());
    let learn = move || -> Result<_> {
        let (settings, proceed) = (&own.settings, &|| !abandoned.is_cancelled());
        let mut corpus =
            Corpus::new(utterances, asked.language, dictionary.as_deref().map(Dictionary::parse).transpose()?)?;
        corpus.skipped.extend(unreadable);
        if asked.encoder {
            corpus.encode(&*own.models.network()?, settings.training.encoder_layers, proceed)?;
        }
        let on_step = &|Progress { report, checkpoint, .. }: Progress<'_>| {
            Ok(runtime.block_on(own.store.save_checkpoint(&asked.id, report, checkpoint))?)
        };
        let brief = Brief { settings, encoder: asked.encoder, arpa: None, texts: &texts, checkpoint, proceed, on_step };
        let (trained, report) = Run::new(&corpus, brief)?.complete()?;
        Ok((trained.to_bytes(), report, corpus))
    };
    let (file, mut report, corpus) = in_idle_time(move || Ok(learn())).await??;
    if let Some(Recogniser::Hmm(hmm, _)) = present(&pipeline, &model).await? {
        let measure = move || Ok(corpus.word_errors(Use::HeldOut, |voice| hmm.read(voice.sounds.clone())));
        report.present_word_errors = Some(in_idle_time(measure).await?);
    }
    report.is_better = report.word_errors.is_some_and(|own| own < report.present_word_errors.unwrap_or(USELESS));
    Ok((file, report))
}
