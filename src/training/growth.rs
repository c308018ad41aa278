//! Asks for new versions of the models of language as the archive grows.

use std::time::{Duration, Instant};

use super::{Result, language};
use crate::learners::corpus::LEAST_WORDS;
use crate::pipeline::Pipeline;
use crate::store::{NewModel, Report, TextVersion};
use crate::types::{Language, ModelKind};

/// Of those that were learnt unasked, beside the active one and the new one.
const KEPT_VERSIONS: usize = 2;

#[derive(Default)]
pub struct Watch {
    state: (TextVersion, i64),
    /// When it first changed after the last look.
    since: Option<Instant>,
}

impl Watch {
    /// Some time after the archive has changed, while no upload waits.
    pub async fn look(&mut self, pipeline: &Pipeline) -> Result<()> {
        let (store, quiet) = (&pipeline.store, Duration::from_secs(pipeline.settings.idle.after_seconds));
        if quiet.is_zero() || pipeline.settings.learning.growth == 0.0 {
            return Ok(());
        }
        let state = (store.text_version().await?, store.last_change().await?);
        if state != self.state {
            (self.state, self.since) = (state, self.since.or(Some(Instant::now())));
        }
        if self.since.is_some_and(|since| since.elapsed() >= quiet) && !store.has_other_than_idle_jobs().await? {
            for language in store.languages().await? {
                for kind in ModelKind::OF_LANGUAGE {
                    if is_due(pipeline, kind, &language).await? {
                        renew(pipeline, kind, &language).await?;
                    }
                }
            }
            self.since = None;
        }
        Ok(())
    }
}

async fn is_due(pipeline: &Pipeline, kind: ModelKind, language: &Language) -> Result<bool> {
    let (store, options) = (&pipeline.store, &pipeline.settings.learning);
    if !options.uses.need(kind) || kind == ModelKind::Classes && *language != pipeline.settings.hmm.language {
        return Ok(false);
    }
    let has_grown = match store.versions(kind, language).await?.first() {
        // One that was brought in, or was not to be activated, is a person's choice.
        Some(latest) if !latest.activate => false,
        Some(latest) => {
            let (old, new) = store.growth(language, latest.created_at).await?;
            new > 0 && f64::from(new) >= options.growth * f64::from(old)
        }
        None => true,
    };
    // Some of the text is held out, and some is not words.
    let enough = LEAST_WORDS * 5 / 4;
    let texts = language::texts(pipeline, kind, language, if has_grown { enough } else { 0 }).await?;
    Ok(texts.iter().map(|text| text.split_whitespace().count()).sum::<usize>() >= enough)
}

async fn renew(pipeline: &Pipeline, kind: ModelKind, language: &Language) -> Result<()> {
    let (store, report) = (&pipeline.store, Report { automatic: true, ..Report::default() });
    let material = store.latest_material(kind, language).await?;
    if material.is_some() == kind.material().is_some() {
        let versions = store.versions(kind, language).await?;
        store.add_model(language, NewModel { kind, activate: true, material, report, ..NewModel::default() }).await?;
        for old in versions.iter().filter(|one| one.report.automatic && !one.active).skip(KEPT_VERSIONS) {
            store.delete_model(&old.id).await?;
        }
    }
    Ok(())
}
