//! Trains the models that are wanted, one at a time, with what the other work leaves of the cores.

use std::sync::Arc;
use std::time::Duration;

use super::growth::Watch;
use super::{Result, acoustic, language};
use crate::pipeline::Pipeline;
use crate::types::ModelKind;

const POLL: Duration = Duration::from_millis(500);
const MOST_ATTEMPTS: u32 = 5;

pub async fn train_when_idle(pipeline: Arc<Pipeline>) {
    let mut watch = Watch::default();
    loop {
        if let Err(error) = train_next(&pipeline, &mut watch).await {
            tracing::error!(%error, "cannot keep track of a training; trying again");
        }
        tokio::time::sleep(POLL).await;
    }
}

async fn train_next(pipeline: &Arc<Pipeline>, watch: &mut Watch) -> Result<()> {
    let store = &pipeline.store;
    let Some(model) = store.next_untrained_model().await? else { return watch.look(pipeline).await };
    // What is being processed may be what it is to learn from.
    if !pipeline.in_progress().is_empty() && store.has_other_than_idle_jobs().await? {
        return Ok(());
    }
    let deleted = async {
        while !matches!(store.model(&model.id).await, Ok(None)) {
            tokio::time::sleep(POLL).await;
        }
    };
    let train = async {
        match model.kind {
            ModelKind::Acoustic => acoustic::train(pipeline.clone(), model.clone()).await,
            _ => language::train(pipeline, &model).await,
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
    store.finish_training(&model, outcome).await?;
    Ok(pipeline.serve_language_models().await?)
}
