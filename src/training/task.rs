//! The training task, which trains one model at a time with what the other work leaves of the cores.

use futures_util::future::BoxFuture;

use super::{ArchiveTrainer, acoustic, language, stories};
use crate::error::Result;
use crate::store::{Model, Task, TaskKind, TaskSelection, TrainingStatus};
use crate::tasks::{POLL, TaskHandler};
use crate::types::{ModelId, ModelKind};

const MOST_ATTEMPTS: u32 = 5;

impl TaskHandler for ArchiveTrainer {
    fn kind(&self) -> TaskKind {
        TaskKind::Train
    }

    /// A model may build on one that was asked for before it.
    fn selection(&self) -> TaskSelection {
        TaskSelection { kind: self.kind(), prerequisites: Vec::new(), newest_first: false }
    }

    /// What is being processed may be what the model is to learn from.
    fn prepare(&self) -> BoxFuture<'_, Result<bool>> {
        Box::pin(async { Ok(self.pipeline.in_progress().is_empty() || !self.store.has_other_than_idle_jobs().await?) })
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(async {
            let model = self.store.model(&ModelId(batch[0].subject.clone())).await?;
            if let Some(model) =
                model.filter(|model| matches!(model.status, TrainingStatus::Queued | TrainingStatus::Training))
            {
                self.train(&model).await?;
            }
            self.learnt.reload().await?;
            Ok(1)
        })
    }
}

impl ArchiveTrainer {
    /// A training that fails leaves its error with the model, where its owner looks for it.
    async fn train(&self, model: &Model) -> Result<()> {
        let deleted = async {
            let mut changes = self.store.signals.tasks.subscribe();
            while !matches!(self.store.model(&model.id).await, Ok(None)) {
                let _ = tokio::time::timeout(POLL, changes.changed()).await;
            }
        };
        let train = async {
            match model.kind {
                ModelKind::Acoustic => acoustic::train(self, model.clone()).await,
                ModelKind::Stories => stories::train(self, model).await,
                _ => language::train(self, model).await,
            }
        };
        let outcome = if model.attempts >= MOST_ATTEMPTS {
            Err(format!(
                "the service stopped {MOST_ATTEMPTS} times in one step of it; if memory ran out, lower training.max_hours or learning.max_words"
            ))
        } else {
            tokio::select! {
                outcome = train => outcome.map_err(|error| error.to_string()),
                () = deleted => return Ok(()),
            }
        };
        tracing::info!(model = %model.id, error = outcome.as_ref().err(), "training ended");
        Ok(self.store.finish_training(model, outcome).await?)
    }
}
