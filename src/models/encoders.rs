//! The text encoders: the embedder and the reranker.

use std::path::Path;
use std::sync::Arc;

use super::slot::{ManagedModel, ModelSlot};
use crate::neural::hub::Hub;
use crate::neural::profiles::{PROFILES, USAGE_FILES};
use crate::neural::{CrossEncoder, Embedder, ModelError, bert};
use crate::search::{Encoders, SearchOptions};
use crate::store::TaskKind;

/// A model that is switched off has no slot.
pub struct EncoderModels {
    pub embedder: Option<ModelSlot<Embedder>>,
    pub cross_encoder: Option<ModelSlot<CrossEncoder>>,
}

impl EncoderModels {
    pub fn new(options: &SearchOptions) -> Result<Self, ModelError> {
        let embedder = |name: &str| {
            let model = name.to_owned();
            let load = move |folder: &Path| {
                pull_usage_files(&model, folder);
                Embedder::load(&model, folder)
            };
            ModelSlot::new(name, &bert::FILES, Box::new(load))
        };
        let cross_encoder = |name: &str| {
            let model = name.to_owned();
            ModelSlot::new(name, &bert::FILES, Box::new(move |folder| CrossEncoder::load(&model, folder)))
        };
        Ok(Self {
            embedder: options.embedder().map(embedder).transpose()?,
            cross_encoder: options.cross_encoder().map(cross_encoder).transpose()?,
        })
    }

    /// Whether missing embeddings will be computed, which needs an embedder that has not failed.
    pub fn can_embed(&self) -> bool {
        self.embedder.as_ref().is_some_and(|slot| !slot.has_failed())
    }

    /// The kinds of task that must be done before a search sees a text at its best.
    pub fn searchable_kinds(&self) -> Vec<TaskKind> {
        TaskKind::SEARCHABLE.into_iter().chain(self.can_embed().then_some(TaskKind::Embed)).collect()
    }

    /// Blocks through a first download. After a failure, work goes on without the model.
    pub fn embedder(&self) -> Option<Arc<Embedder>> {
        // The reranker is loaded first, so that what counts as searchable is searched at its best.
        unless_failed(&self.cross_encoder);
        unless_failed(&self.embedder)
    }

    /// The embedder and the reranker, each if it is loaded or on disk. This never waits for a download.
    pub fn loaded_or_on_disk(&self) -> Encoders {
        fn loaded_or_on_disk<T: Send + Sync>(slot: &Option<ModelSlot<T>>) -> Option<Arc<T>> {
            slot.as_ref()?.loaded().or_else(|| slot.as_ref()?.is_on_disk().then(|| unless_failed(slot))?)
        }
        Encoders { embedder: loaded_or_on_disk(&self.embedder), cross_encoder: loaded_or_on_disk(&self.cross_encoder) }
    }

    /// Whether a model has yet to load, and has not failed just now.
    pub fn are_worth_loading(&self) -> bool {
        is_due(&self.cross_encoder).is_some() || is_due(&self.embedder).is_some()
    }

    /// Blocks while those models are fetched and loaded. A slot keeps its error for the status.
    pub fn load(&self) {
        let _ = (is_due(&self.cross_encoder).map(ModelSlot::get), is_due(&self.embedder).map(ModelSlot::get));
    }
}

/// Fetches the files with an embedder's pooling and prefixes. The models with a profile do without them.
pub fn pull_usage_files(model: &str, folder: &Path) {
    // An archive that works offline may have the model without them, and must keep working.
    if !PROFILES.embedders.contains_key(model)
        && let Err(error) = Hub::from_env().fetch_optional(model, folder, &USAGE_FILES)
    {
        tracing::warn!(%error, "the embedder's pooling and prefixes are assumed");
    }
}

fn is_due<T: Send + Sync>(slot: &Option<ModelSlot<T>>) -> Option<&ModelSlot<T>> {
    slot.as_ref().filter(|slot| slot.is_worth_trying())
}

fn unless_failed<T: Send + Sync>(slot: &Option<ModelSlot<T>>) -> Option<Arc<T>> {
    slot.as_ref().filter(|slot| !slot.has_failed())?.get().ok()
}
