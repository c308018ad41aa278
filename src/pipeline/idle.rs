//! Idle reprocessing: while there is nothing else to do, old recordings are recognised again, one at a time.

use std::time::{Duration, Instant};

use serde::Serialize;
use tokio::sync::Mutex;
use tokio_util::sync::CancellationToken;
use utoipa::ToSchema;

use super::state::Pipeline;
use crate::asr::whisper::size_rank;
use crate::error::Result;
use crate::store::{PassComparison, ReprocessingReasons};
use crate::tasks::POLL;
use crate::types::BroadcastId;
use crate::types::{Preset, RecogniserName};

/// The longest wait after a check that found nothing to do. A check goes through all broadcasts.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// How much less confident a pass may be than the last and still replace it. A new name moves the mean by chance.
const TOLERANCE: f64 = 0.005;
/// A pass with less than this share of the last one's words has missed some of the speech.
const LEAST_WORDS: f64 = 0.8;

/// Whether `recipe` has a smaller Whisper model than the current words were made with.
pub(super) fn has_smaller_model(passes: &PassComparison, recipe: &str) -> bool {
    let old = passes.old_recipe.as_deref().and_then(size_rank);
    old.zip(size_rank(recipe)).is_some_and(|(old, new)| new < old)
}

/// Each model's confidences have a scale of their own, so they decide only between passes of the same models.
pub(super) fn may_replace(passes: &PassComparison, recipe: &str) -> bool {
    let are_comparable = passes.old_recipe.as_deref() == Some(recipe) && !passes.has_new_acoustic_model;
    let is_less_confident = passes.new_confidence < passes.old_confidence.map(|old| old - TOLERANCE);
    f64::from(passes.new_words) >= LEAST_WORDS * f64::from(passes.old_words.max(1))
        && !(are_comparable && is_less_confident)
}

#[derive(Serialize, ToSchema)]
pub struct IdleWork {
    enabled: bool,
    /// How many recordings there is a reason to recognise again.
    outdated: u32,
    /// The recording whose turn it is.
    broadcast_id: Option<BroadcastId>,
}

impl Pipeline {
    fn reasons(&self) -> ReprocessingReasons {
        // A server may charge for its work, so it is never asked unbidden.
        let local = RecogniserName::ALL.into_iter().filter(|name| name.is_local());
        let orders = local.flat_map(|name| Preset::ALL.map(|preset| (name, preset)));
        let recipe = |(name, preset)| (format!("{name}_{preset:?}").to_lowercase(), self.settings.recipe(name, preset));
        ReprocessingReasons {
            recipes: orders.map(recipe).collect(),
            language: self.settings.hmm.language.to_string(),
            new_articles: self.settings.idle.new_articles,
            rest_seconds: 3600.0 * self.settings.idle.rest_hours,
        }
    }

    pub async fn idle_work(&self) -> Result<IdleWork> {
        Ok(IdleWork {
            enabled: self.settings.idle.after_seconds > 0,
            outdated: self.store.count_outdated(&self.reasons()).await?,
            broadcast_id: self.store.idle_job().await?.map(|(_, broadcast, _)| broadcast),
        })
    }

    pub async fn use_idle_time(&self, shutdown: &CancellationToken) {
        let next_look = Mutex::new(Instant::now() + Duration::from_secs(self.settings.idle.after_seconds));
        let round =
            || Box::pin(async { self.look_for_idle_work(&mut *next_look.lock().await).await.map(|()| false) }) as _;
        self.scheduler.repeat("idle_reprocessing", (POLL, Some(&self.store.signals.jobs)), shutdown, &round).await
    }

    async fn look_for_idle_work(&self, next_look: &mut Instant) -> Result<()> {
        let store = &self.store;
        let quiet = Duration::from_secs(self.settings.idle.after_seconds);
        let is_busy = store.has_other_than_idle_jobs().await?;
        if is_busy {
            *next_look = Instant::now() + quiet;
        }
        match store.idle_job().await? {
            Some((job, _, has_failed)) if has_failed || quiet.is_zero() => {
                store.discard_idle_job(job).await?;
                self.interrupt(job);
            }
            Some((job, ..)) if is_busy => self.interrupt(job),
            None if !quiet.is_zero() && Instant::now() >= *next_look => {
                let was_queued = store.queue_idle_job(&self.reasons()).await?;
                if !was_queued {
                    *next_look = Instant::now() + quiet.min(LONGEST_PAUSE);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn confidences_decide_only_between_passes_of_one_model() {
        let passes = |new_confidence, new_words| PassComparison {
            old_recipe: Some("wav2vec2 None openai/whisper-base".into()),
            has_new_acoustic_model: false,
            old_confidence: Some(0.9),
            new_confidence: Some(new_confidence),
            old_words: 100,
            new_words,
        };
        for (model, confidence, words, replaces) in [
            ("base", 0.9, 100, true),
            ("base", 0.8, 100, false),
            ("small", 0.8, 100, true),
            ("large-v3", 0.99, 50, false),
            ("tiny.en", 0.99, 100, false),
        ] {
            let recipe = format!("wav2vec2 None openai/whisper-{model}");
            let passes = passes(confidence, words);
            assert_eq!(!has_smaller_model(&passes, &recipe) && may_replace(&passes, &recipe), replaces, "{model}");
        }
    }
}
