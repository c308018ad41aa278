//! Asks for new versions of the language models and the story models as the archive grows.

use std::time::{Duration, Instant};

use tokio::sync::Mutex;
use tokio_util::sync::CancellationToken;

use super::ArchiveTrainer;
use super::{language, stories};
use crate::error::Result;
use crate::learners::corpus::LEAST_WORDS;
use crate::store::{Model, ModelScope, NewModel, Priority, Report, TaskKind, TextVersion};
use crate::tasks::{POLL, Scheduler};
use crate::text::spacing::written_words;
use crate::types::{Language, ModelKind};

/// How many automatically learnt versions are kept, beside the active one and the new one.
const KEPT_VERSIONS: usize = 2;

impl ArchiveTrainer {
    pub async fn follow_growth(&self, scheduler: &Scheduler, shutdown: &CancellationToken) {
        let watch = Mutex::new(Watch::default());
        let round = || Box::pin(async { watch.lock().await.look(self).await.map(|()| false) }) as _;
        scheduler.repeat("retraining", (POLL, None), shutdown, &round).await
    }
}

#[derive(Default)]
struct Watch {
    state: (TextVersion, i64),
    /// When the archive first changed after the last look.
    since: Option<Instant>,
}

impl Watch {
    /// Asks for new versions some time after the archive has changed, while no upload and no training waits.
    async fn look(&mut self, trainer: &ArchiveTrainer) -> Result<()> {
        let store = &trainer.store;
        let quiet = Duration::from_secs(trainer.settings.idle.after_seconds);
        if quiet.is_zero()
            || trainer.settings.learning.growth == 0.0
            || store.has_tasks(&[TaskKind::Train], Priority::Backfill).await?
        {
            return Ok(());
        }
        let state = (store.text_version().await?, store.last_change().await?);
        if state != self.state {
            self.state = state;
            self.since = self.since.or(Some(Instant::now()));
        }
        if self.since.is_some_and(|since| since.elapsed() >= quiet) && !store.has_other_than_idle_jobs().await? {
            for language in store.languages().await? {
                for kind in ModelKind::OF_LANGUAGE {
                    if is_due(trainer, kind, &language).await? {
                        renew(trainer, kind, &language).await?;
                    }
                }
            }
            for scope in store.scopes_with_episodes().await? {
                renew_story_model(trainer, scope).await?;
            }
            self.since = None;
        }
        Ok(())
    }
}

async fn is_due(trainer: &ArchiveTrainer, kind: ModelKind, language: &Language) -> Result<bool> {
    let store = &trainer.store;
    let options = &trainer.settings.learning;
    if !options.uses.need(kind) || kind == ModelKind::Classes && *language != trainer.settings.hmm.language {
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
    let texts = language::texts(trainer, kind, language, if has_grown { enough } else { 0 }).await?;
    Ok(texts.iter().map(|text| written_words(text).count()).sum::<usize>() >= enough)
}

async fn renew(trainer: &ArchiveTrainer, kind: ModelKind, language: &Language) -> Result<()> {
    let store = &trainer.store;
    let report = Report { automatic: true, ..Report::default() };
    let material = store.latest_material(kind, language).await?;
    if material.is_some() == kind.material().is_some() {
        let versions = store.versions(kind, language).await?;
        store.add_model(language, NewModel { kind, activate: true, material, report, ..NewModel::default() }).await?;
        delete_old(trainer, &versions).await?;
    }
    Ok(())
}

/// Asks for a new version if the scope's labels are not those of the latest.
async fn renew_story_model(trainer: &ArchiveTrainer, scope: ModelScope) -> Result<()> {
    let store = &trainer.store;
    let material = stories::state_of_labels(store, &scope).await?;
    let versions = store.story_versions(&scope).await?;
    let is_new = match versions.first() {
        Some(latest) => latest.activate && store.material_of(latest).await? != material,
        None => true,
    };
    if is_new && material.is_some() && trainer.stories.model.can_adapt() {
        let ModelScope { language, channel, programme } = scope;
        let report = Report { automatic: true, ..Report::default() };
        let new = NewModel {
            kind: ModelKind::Stories,
            channel,
            programme,
            activate: true,
            material,
            report,
            ..NewModel::default()
        };
        store.add_model(&language, new).await?;
        delete_old(trainer, &versions).await?;
    }
    Ok(())
}

async fn delete_old(trainer: &ArchiveTrainer, versions: &[Model]) -> Result<()> {
    for old in versions.iter().filter(|one| one.report.automatic && !one.active).skip(KEPT_VERSIONS) {
        trainer.store.delete_model(&old.id).await?;
    }
    Ok(())
}
