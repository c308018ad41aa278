//! The transcription server counts as a model, so that jobs wait for it and the status says why.

use std::time::Duration;

use super::slot::{ManagedModel, ModelState};
use crate::asr::remote::TranscriptionServer;

impl ManagedModel for TranscriptionServer {
    fn name(&self) -> &str {
        &self.options.model
    }

    fn state(&self) -> ModelState {
        self.outage().map_or(ModelState::Ready, |(error, _)| ModelState::Failed { error })
    }

    fn is_worth_trying(&self) -> bool {
        self.outage().is_some_and(|(_, is_due)| is_due)
    }

    fn is_on_disk(&self) -> bool {
        false
    }

    fn is_in_memory(&self) -> bool {
        false
    }

    fn release_after(&self, _: Duration) -> bool {
        false
    }
}
