//! Puts the active models of language to work.

use std::collections::HashMap;

use super::{Pipeline, Result, in_background};
use crate::learners::learnt::{LanguageModel, Learnt};
use crate::types::ModelId;

/// Those that have been read. Its lock also keeps an older list from replacing a newer one.
pub type Opened = tokio::sync::Mutex<HashMap<ModelId, LanguageModel>>;

impl Pipeline {
    /// After any change to which are active.
    pub async fn serve_language_models(&self) -> Result<()> {
        let (mut opened, uses) = (self.opened.lock().await, &self.settings.learning.uses);
        let mut active = self.store.active_language_models().await?;
        active.retain(|model| uses.need(model.kind));
        opened.retain(|id, _| active.iter().any(|model| model.id == *id));
        for id in active.iter().map(|model| &model.id) {
            if !opened.contains_key(id)
                && let Some(file) = self.store.model_file(id).await?
            {
                match in_background(move || Ok(LanguageModel::from_bytes(&file)?)).await {
                    Ok(model) => drop(opened.insert(id.clone(), model)),
                    Err(error) => tracing::error!(%error, model = %id, "going on without this model"),
                }
            }
        }
        self.resources.learnt.set(Learnt::new(active.iter().filter_map(|model| opened.get(&model.id)), uses));
        Ok(())
    }
}
