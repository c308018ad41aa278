//! Loads the learnt models that are active, and hands them to search and story segmentation.

use std::collections::HashMap;
use std::sync::Arc;

use crate::error::Result;
use crate::learners::learnt::{KnowledgeByLanguage, LearntModelFile, Uses};
use crate::resources::LanguageResources;
use crate::store::Store;
use crate::threads::in_background;
use crate::types::ModelId;

pub struct LearntModels {
    store: Arc<Store>,
    resources: Arc<LanguageResources>,
    uses: Uses,
    /// The models whose files have been read. Its lock also keeps an older list from replacing a newer one.
    opened: tokio::sync::Mutex<HashMap<ModelId, LearntModelFile>>,
}

impl LearntModels {
    pub fn new(store: Arc<Store>, resources: Arc<LanguageResources>, uses: Uses) -> Self {
        Self { store, resources, uses, opened: Default::default() }
    }

    /// This must be called after any change to which models are active.
    pub async fn reload(&self) -> Result<()> {
        let mut opened = self.opened.lock().await;
        let uses = &self.uses;
        let mut active = self.store.active_language_models().await?;
        active.retain(|model| uses.need(model.kind));
        opened.retain(|id, _| active.iter().any(|model| model.id == *id));
        for id in active.iter().map(|model| &model.id) {
            if !opened.contains_key(id)
                && let Some(file) = self.store.model_file(id).await?
            {
                match in_background(move || Ok(LearntModelFile::from_bytes(&file)?)).await {
                    Ok(model) => drop(opened.insert(id.clone(), model)),
                    Err(error) => tracing::error!(%error, model = %id, "going on without this model"),
                }
            }
        }
        self.resources
            .learnt
            .set(KnowledgeByLanguage::new(active.iter().filter_map(|model| opened.get(&model.id)), uses));
        Ok(())
    }
}
