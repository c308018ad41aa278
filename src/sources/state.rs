//! The state that all sources share.

use std::sync::Arc;

use tokio::sync::Notify;

use crate::outgoing::Outgoing;
use crate::pipeline::Intake;
use crate::resources::LanguageResources;
use crate::settings::Settings;
use crate::store::Store;
use crate::types::SourceId;

pub struct Sources {
    pub(super) settings: Arc<Settings>,
    pub(super) store: Arc<Store>,
    pub(super) resources: Arc<LanguageResources>,
    pub(super) intake: Arc<Intake>,
    pub(super) outgoing: Arc<Outgoing>,
    pub(super) changed: Notify,
}

impl Sources {
    pub fn new(
        settings: Arc<Settings>,
        store: Arc<Store>,
        resources: Arc<LanguageResources>,
        intake: Arc<Intake>,
        outgoing: Arc<Outgoing>,
    ) -> Arc<Self> {
        Arc::new(Self { settings, store, resources, intake, outgoing, changed: Notify::new() })
    }

    /// This must be called after a source was added, changed or deleted.
    pub fn wake(&self) {
        self.changed.notify_one();
    }

    pub(super) async fn report(&self, source: &SourceId, error: &str, is_failure: bool) {
        tracing::warn!(%source, error, "a source has an error");
        if let Err(error) = self.store.note_source_error(source, error, is_failure).await {
            tracing::error!(%error, "cannot record it");
        }
    }
}
