//! Trimming: jingle detection finds where an episode opens and closes, so that its margins stay out of the stories.

use std::sync::Arc;

use super::steps;
use crate::audio::Pcm;
use crate::error::Result;
use crate::jingles::{self, Fingerprint, LEAST_OTHERS, MOST_OTHERS};
use crate::settings::Settings;
use crate::store::{Broadcast, Store};
use crate::threads::in_background;
use crate::types::{BroadcastId, Span};

pub struct Trimmer {
    settings: Arc<Settings>,
    store: Arc<Store>,
}

impl Trimmer {
    pub fn new(settings: Arc<Settings>, store: Arc<Store>) -> Self {
        Self { settings, store }
    }

    /// Stores an episode's fingerprint unless it has one. It decodes the media only if `pcm` is not given.
    pub async fn fingerprint(&self, broadcast: &Broadcast, pcm: Option<Arc<Pcm>>) -> Result<Option<Fingerprint>> {
        let is_wanted = broadcast.programme.is_some() && self.settings.trimming.margin_minutes > 0.0;
        let Some(hash) = broadcast.media_hash.as_ref().filter(|_| is_wanted) else { return Ok(None) };
        if let Some(stored) = self.stored(&broadcast.id).await? {
            return Ok(Some(stored));
        }
        let media = self.store.existing_media(hash)?;
        let scratch = self.store.scratch();
        let options = broadcast.media_options(&self.settings.media);
        let measure = move || match pcm {
            Some(pcm) => Ok(Fingerprint::of(&pcm)?),
            None => Ok(Fingerprint::of(&steps::decode(&media, &scratch, &options, &|_| true)?.pcm)?),
        };
        let own = in_background(measure).await?;
        self.store.save_fingerprint(&broadcast.id, &own.to_bytes(), MOST_OTHERS).await?;
        Ok(Some(own))
    }

    async fn stored(&self, id: &BroadcastId) -> Result<Option<Fingerprint>> {
        Ok(self.store.fingerprint(id).await?.as_deref().map(Fingerprint::from_bytes))
    }

    /// The stretch from the opening to the closing jingle, by the nearest episodes of the broadcast's programme.
    pub async fn programme_span(&self, broadcast: &Broadcast) -> Result<Option<Span>> {
        let Some(own) = self.fingerprint(broadcast, None).await? else { return Ok(None) };
        let mut others = Vec::new();
        for (other, _) in self.store.nearest_episodes(&broadcast.id, MOST_OTHERS).await? {
            others.extend(self.stored(&other).await?);
        }
        if others.len() < LEAST_OTHERS {
            return Ok(None);
        }
        let options = self.settings.trimming;
        in_background(move || Ok(jingles::programme_span(&own, &others, options))).await
    }
}
