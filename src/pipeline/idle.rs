//! While there is nothing else to do, recognises old recordings again, one at a time.

use std::time::{Duration, Instant};

use serde::Serialize;
use utoipa::ToSchema;

use super::worker::POLL;
use super::{Pipeline, Result};
use crate::store::Reasons;
use crate::types::BroadcastId;
use crate::types::{Preset, RecogniserName};

/// After a look that found nothing to do, since it goes through all broadcasts.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

#[derive(Serialize, ToSchema)]
pub struct IdleWork {
    enabled: bool,
    /// How many recordings there is a reason to recognise again.
    outdated: u32,
    /// The one whose turn it is.
    broadcast_id: Option<BroadcastId>,
}

impl Pipeline {
    fn reasons(&self) -> Reasons {
        let orders = RecogniserName::ALL.into_iter().flat_map(|name| Preset::ALL.map(|preset| (name, preset)));
        let recipe = |(name, preset)| (format!("{name}_{preset:?}").to_lowercase(), self.settings.recipe(name, preset));
        Reasons {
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

    pub(super) async fn use_idle_time(&self) {
        let mut next_look = Instant::now() + Duration::from_secs(self.settings.idle.after_seconds);
        loop {
            let arrived = self.work_arrived.notified();
            if let Err(error) = self.look_for_idle_work(&mut next_look).await {
                tracing::error!(%error, "cannot look for idle work");
            }
            let _ = tokio::time::timeout(POLL, arrived).await;
        }
    }

    async fn look_for_idle_work(&self, next_look: &mut Instant) -> Result<()> {
        let (store, quiet) = (&self.store, Duration::from_secs(self.settings.idle.after_seconds));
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
                if store.queue_idle_job(&self.reasons()).await? {
                    self.wake_workers();
                } else {
                    *next_look = Instant::now() + quiet.min(LONGEST_PAUSE);
                }
            }
            _ => {}
        }
        Ok(())
    }
}
