//! The embedding task, which computes the embeddings of every story and article.
//!
//! It is apart from indexing, so that a large import is found by its words at once and holds up no other change.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::future::BoxFuture;

use crate::error::Result;
use crate::models::{EncoderModels, ModelSlot};
use crate::neural::Embedder;
use crate::search::{self, SearchEngine};
use crate::store::{Store, Task, TaskKind};
use crate::tasks::{TaskHandler, subjects_of};
use crate::threads::in_background;

pub struct EmbeddingTask {
    store: Arc<Store>,
    encoders: Arc<EncoderModels>,
    engine: Arc<SearchEngine>,
    is_engine_warm: AtomicBool,
}

impl EmbeddingTask {
    pub fn new(store: Arc<Store>, encoders: Arc<EncoderModels>, engine: Arc<SearchEngine>) -> Self {
        Self { store, encoders, engine, is_engine_warm: AtomicBool::new(false) }
    }

    fn embedder(&self) -> Option<Arc<Embedder>> {
        self.encoders.embedder.as_ref().and_then(ModelSlot::loaded)
    }

    /// The encoders are downloaded only once there is a text to search.
    async fn load_encoders(&self) -> Result<bool> {
        if self.encoders.are_worth_loading() && self.store.has_texts().await? {
            let encoders = self.encoders.clone();
            let load = move || {
                encoders.load();
                Ok(())
            };
            in_background(load).await?;
        }
        let Some(embedder) = self.embedder() else { return Ok(false) };
        if !self.is_engine_warm.load(Ordering::Relaxed) && self.store.has_texts().await? {
            let engine = self.engine.clone();
            // An error would come again with the first question, which reports it.
            tokio::spawn(in_background(move || Ok(engine.prepare(&embedder)?)));
            self.is_engine_warm.store(true, Ordering::Relaxed);
        }
        Ok(true)
    }

    async fn embed(&self, batch: &[Task]) -> Result<usize> {
        let Some(embedder) = self.embedder() else { return Ok(0) };
        let waiting = self.store.unembedded(&subjects_of(batch)).await?;
        let embedded = in_background(move || {
            let texts: Vec<_> =
                waiting.iter().map(|item| (item.title.as_str(), item.text.as_str(), &item.language)).collect();
            let vectors = search::embed_passages(&embedder, &texts)?;
            Ok(waiting.into_iter().zip(vectors).collect::<Vec<_>>())
        });
        self.store.save_vectors(&embedded.await?).await?;
        Ok(batch.len())
    }
}

impl TaskHandler for EmbeddingTask {
    fn kind(&self) -> TaskKind {
        TaskKind::Embed
    }

    fn batch_sizes(&self) -> RangeInclusive<u32> {
        2..=50
    }

    fn prepare(&self) -> BoxFuture<'_, Result<bool>> {
        Box::pin(self.load_encoders())
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(self.embed(batch))
    }
}
