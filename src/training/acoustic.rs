//! Trains an acoustic model from the archive, and measures it against the active one.

use tokio::runtime::Handle;
use tokio_util::sync::CancellationToken;

use super::ArchiveTrainer;
use super::corpus::{Corpus, Use};
use super::recipe::{Progress, TrainingRun, TrainingSetup};
use super::{Result, archive};
use crate::acoustic::dictionary::PronunciationDictionary;
use crate::asr::hmm::HmmRecogniser;
use crate::asr::{LanguageHint, Recogniser};
use crate::store::{Model, Report};
use crate::threads::in_idle_time;
use crate::types::RecogniserName;

/// The error rate that a model must beat where none is active. With more errors, its transcripts would be of no use.
const USELESS: f64 = 0.5;

/// What serves the model's language and channel now, if anything does.
async fn present(trainer: &ArchiveTrainer, model: &Model) -> Result<Option<Box<dyn Recogniser>>> {
    let spoken = LanguageHint { language: model.language.clone(), is_given: true };
    let mut request = trainer.settings.recognition_request(Some(RecogniserName::Hmm), None, spoken);
    request.choose_model(&trainer.store.active_models().await?, model.channel.as_deref());
    if trainer.settings.check(&request).is_err() {
        return Ok(None);
    }
    Ok(Some(trainer.recognisers.for_archive(&request, &trainer.store, &[]).await?))
}

pub async fn train(trainer: &ArchiveTrainer, model: Model) -> Result<(Vec<u8>, Report)> {
    let (dictionary, checkpoint) = trainer.store.start_training(&model.id).await?;
    let (utterances, unreadable) = archive::gather(trainer, &model).await?;
    let texts = trainer.store.latest_text(&model.language, trainer.settings.hmm.archive_words).await?;
    let runtime = Handle::current();
    let abandoned = CancellationToken::new();
    let _on_return = abandoned.clone().drop_guard();
    let own = trainer.clone();
    let asked = model.clone();
    let learn = move || -> Result<_> {
        let settings = &own.settings;
        let proceed = &|| !abandoned.is_cancelled();
        let mut corpus = Corpus::new(
            utterances,
            asked.language,
            dictionary.as_deref().map(PronunciationDictionary::parse).transpose()?,
        )?;
        corpus.skipped.extend(unreadable);
        if asked.encoder {
            corpus.encode(&*own.recognisers.network()?, settings.training.encoder_layers, proceed)?;
        }
        let on_step = &|Progress { report, checkpoint, .. }: Progress<'_>| {
            Ok(runtime.block_on(own.store.save_checkpoint(&asked.id, report, checkpoint))?)
        };
        let setup =
            TrainingSetup { settings, encoder: asked.encoder, arpa: None, texts: &texts, checkpoint, proceed, on_step };
        let (trained, report) = TrainingRun::new(&corpus, setup)?.complete()?;
        Ok((trained.to_bytes(), report, corpus))
    };
    let (file, mut report, corpus) = in_idle_time(move || Ok(learn())).await??;
    if let Some(rival) = present(trainer, &model).await? {
        let errors =
            move |hmm: &HmmRecogniser| corpus.word_errors(Use::HeldOut, |voice| hmm.decode(voice.utterances.clone()));
        report.present_word_errors = in_idle_time(move || Ok(rival.hmm().map(errors))).await?;
    }
    report.is_better = report.word_errors.is_some_and(|own| own < report.present_word_errors.unwrap_or(USELESS));
    Ok((file, report))
}
