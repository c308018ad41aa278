//! The models that read text, and the work of giving every story and article its vectors.
//!
//! It has a queue of its own, so that a large import is found by its words at once and holds up no other change.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use super::background::in_background;
use super::slot::{Provision, Slot};
use super::{Indexer, Result};
use crate::neural::{CrossEncoder, Embedder, ModelError, bert};
use crate::search::{self, Encoders, SearchEngine, SearchOptions};
use crate::store::Store;

const BATCH: u32 = 50;
const POLL: Duration = Duration::from_secs(1);

/// A model that is switched off has no slot.
pub struct Meanings {
    pub embedder: Option<Slot<Embedder>>,
    pub cross_encoder: Option<Slot<CrossEncoder>>,
    added: Notify,
    /// Changes whenever the queue is found empty, or cannot be worked on.
    rests: watch::Sender<()>,
}

impl Meanings {
    pub fn new(options: &SearchOptions) -> std::result::Result<Self, ModelError> {
        let embedder = |name| Slot::new(name, &bert::FILES, Box::new(Embedder::load));
        let cross_encoder = |name| Slot::new(name, &bert::FILES, Box::new(CrossEncoder::load));
        Ok(Self {
            embedder: options.embedder().map(embedder).transpose()?,
            cross_encoder: options.cross_encoder().map(cross_encoder).transpose()?,
            added: Notify::new(),
            rests: watch::Sender::default(),
        })
    }

    /// Whether vectors that are missing are on their way.
    pub fn are_coming(&self) -> bool {
        self.embedder.as_ref().is_some_and(|slot| !slot.has_failed())
    }

    /// Blocks through a first download. After a failure, work goes on without the model.
    pub fn embedder(&self) -> Option<Arc<Embedder>> {
        // The other model comes first, so that what counts as searchable is searched at its best.
        unless_failed(&self.cross_encoder);
        unless_failed(&self.embedder)
    }

    /// Blocks while a model is read from disk, but never for a download.
    pub fn at_hand(&self) -> Encoders {
        fn at_hand<T: Send + Sync>(slot: &Option<Slot<T>>) -> Option<Arc<T>> {
            slot.as_ref()?.loaded().or_else(|| slot.as_ref()?.is_on_disk().then(|| unless_failed(slot))?)
        }
        Encoders { embedder: at_hand(&self.embedder), cross_encoder: at_hand(&self.cross_encoder) }
    }

    /// Waits until all that is committed now has its vectors, or cannot get them.
    pub async fn caught_up(&self, store: &Store) -> Result<()> {
        let mut rests = self.rests.subscribe();
        while self.are_coming() && !store.unembedded(1).await?.is_empty() {
            self.added.notify_one();
            let _ = rests.changed().await;
        }
        Ok(())
    }

    pub(super) async fn run(self: &Arc<Self>, store: &Store, indexer: &Indexer, engine: &Arc<SearchEngine>) {
        let models = self.clone();
        let _ = in_background(move || Ok(models.at_hand())).await;
        let mut is_prepared = false;
        loop {
            match self.embed_batch(store).await {
                Ok(true) => {
                    indexer.wake();
                    continue;
                }
                Ok(false) => {}
                Err(error) => tracing::error!(%error, "cannot compute vectors; trying again"),
            }
            self.rests.send_replace(());
            if let Some(embedder) = self.embedder.as_ref().and_then(Slot::loaded)
                && !is_prepared
                && store.has_texts().await.is_ok_and(|has| has)
            {
                let engine = engine.clone();
                // An error would come again with the first question, which reports it.
                tokio::spawn(in_background(move || Ok(engine.prepare(&embedder)?)));
                is_prepared = true;
            }
            let _ = tokio::time::timeout(POLL, self.added.notified()).await;
        }
    }

    /// Whether it did anything.
    async fn embed_batch(self: &Arc<Self>, store: &Store) -> Result<bool> {
        fn is_due<T: Send + Sync>(slot: &Option<Slot<T>>) -> Option<&Slot<T>> {
            slot.as_ref().filter(|slot| slot.is_worth_trying())
        }
        if (is_due(&self.cross_encoder).is_some() || is_due(&self.embedder).is_some()) && store.has_texts().await? {
            let models = self.clone();
            // A slot keeps the error for the status.
            let load =
                move || Ok((is_due(&models.cross_encoder).map(Slot::get), is_due(&models.embedder).map(Slot::get)));
            let _ = in_background(load).await?;
        }
        let Some(embedder) = self.embedder.as_ref().and_then(Slot::loaded) else { return Ok(false) };
        let waiting = store.unembedded(BATCH).await?;
        if waiting.is_empty() {
            return Ok(false);
        }
        let embedded = in_background(move || {
            let texts: Vec<_> = waiting.iter().map(|item| (item.title.as_str(), item.text.as_str())).collect();
            let vectors = search::embed_passages(&embedder, &texts)?;
            Ok(waiting.into_iter().zip(vectors).collect::<Vec<_>>())
        });
        store.save_vectors(&embedded.await?).await?;
        Ok(true)
    }
}

fn unless_failed<T: Send + Sync>(slot: &Option<Slot<T>>) -> Option<Arc<T>> {
    slot.as_ref().filter(|slot| !slot.has_failed())?.get().ok()
}
