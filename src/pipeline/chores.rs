//! Brings finished broadcasts in line with new spelling fixes, named voices and their programme's tunes.

use std::time::Duration;

use super::telling::Teller;
use super::worker::POLL;
use super::{Pipeline, PipelineError, Result, in_background, steps};

use crate::store::{Broadcast, ChoreKind, StoreError};

use crate::jingles::{self, Fingerprint, LEAST_OTHERS, MOST_OTHERS};
use crate::types::{BroadcastId, Span};

const LOOK_AGAIN: Duration = Duration::from_millis(50);

impl Pipeline {
    /// Waits until one broadcast, or all, have no chores left.
    pub async fn chores_done(&self, broadcast: Option<&BroadcastId>) -> Result<()> {
        while self.store.has_chores(broadcast).await? {
            self.chores_posted.notify_one();
            tokio::time::sleep(LOOK_AGAIN).await;
        }
        Ok(())
    }

    pub(super) async fn do_chores(&self) {
        loop {
            match self.do_next_chore().await {
                Ok(true) | Err(PipelineError::Store(StoreError::Conflict)) => {}
                Ok(false) => drop(tokio::time::timeout(POLL, self.chores_posted.notified()).await),
                Err(error) => {
                    tracing::error!(%error, "cannot update a broadcast; trying again");
                    tokio::time::sleep(POLL).await;
                }
            }
        }
    }

    /// Whether there was one.
    async fn do_next_chore(&self) -> Result<bool> {
        let Some(chore) = self.store.next_chore().await? else { return Ok(false) };
        if let Some(broadcast) = self.store.broadcast(&chore.broadcast_id).await? {
            let done = match chore.kind {
                ChoreKind::Respell => self.respell(broadcast).await,
                ChoreKind::Recut => self.cut_anew(broadcast).await,
                ChoreKind::Trim => self.trim(&broadcast).await,
                ChoreKind::Identify => self.identify(&broadcast.id).await,
            };
            match done {
                Err(error) if error.is_disk_full() || matches!(error, PipelineError::Store(_)) => return Err(error),
                // It would fail again, and hold up all others.
                Err(error) => {
                    tracing::error!(%error, broadcast = %chore.broadcast_id, kind = ?chore.kind, "left undone")
                }
                Ok(()) => {}
            }
        }
        self.store.finish_chore(&chore).await?;
        Ok(true)
    }

    async fn respell(&self, broadcast: Broadcast) -> Result<()> {
        let (id, revision) = (broadcast.id.clone(), broadcast.revision);
        let (teller, words) = (Teller::new(self, broadcast).await?, self.store.words(&id).await?);
        if !teller.is_true_to(&words) {
            let told = in_background(move || Ok(teller.retell(&words))).await?;
            self.store.save_retold(&id, revision, &told).await?;
            self.indexer.wake();
        }
        Ok(())
    }

    async fn cut_anew(&self, broadcast: Broadcast) -> Result<()> {
        let (id, revision, material) = (broadcast.id.clone(), broadcast.revision, self.material(&broadcast).await?);
        let teller = Teller::new(self, broadcast).await?;
        Ok(self.store.save_retold(&id, revision, &in_background(move || teller.tell(material)).await?).await?)
    }

    async fn trim(&self, broadcast: &Broadcast) -> Result<()> {
        let is_wanted = broadcast.programme.is_some() && self.settings.trimming.margin_minutes > 0.0;
        let span = match broadcast.media_hash.as_ref().filter(|_| is_wanted) {
            Some(hash) => self.find_tunes(&broadcast.id, hash).await?,
            None => None,
        };
        Ok(self.store.save_programme_span(&broadcast.id, span).await?)
    }

    async fn find_tunes(&self, id: &BroadcastId, hash: &str) -> Result<Option<Span>> {
        let (store, options) = (&self.store, self.settings.trimming);
        let own = match store.fingerprint(id).await? {
            Some(stored) => Fingerprint::from_bytes(&stored),
            None => {
                let (media, scratch, options) = (store.media_path(hash), store.scratch(), self.settings.media.clone());
                let hear = move || Ok(Fingerprint::of(&steps::decode(&media, &scratch, &options, &|_| true)?.pcm)?);
                let own = in_background(hear).await?;
                store.save_fingerprint(id, &own.to_bytes(), MOST_OTHERS).await?;
                own
            }
        };
        let mut others = Vec::new();
        for (other, _) in store.nearest_episodes(id, MOST_OTHERS).await? {
            others.extend(store.fingerprint(&other).await?.as_deref().map(Fingerprint::from_bytes));
        }
        if others.len() < LEAST_OTHERS {
            return Ok(None);
        }
        in_background(move || Ok(jingles::programme_span(&own, &others, options))).await
    }

    async fn identify(&self, id: &BroadcastId) -> Result<()> {
        let (known, voices) = (self.store.voice_samples().await?, self.store.open_voices(id).await?);
        let furthest = self.settings.speakers.max_distance;
        let name = move || {
            let whose =
                |print: &crate::diarization::Voiceprint| print.identify(&known, furthest).filter(|_| furthest > 0.0);
            Ok(voices.into_iter().map(|(voice, print)| (voice, whose(&print).cloned())).collect::<Vec<_>>())
        };
        Ok(self.store.propose(id, &in_background(name).await?).await?)
    }
}
