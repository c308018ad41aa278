//! How the service itself is doing.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

use super::State;
use super::error::{Code, Result};
use crate::pipeline::models::ModelState;
use crate::store::Counts;

#[derive(Serialize, ToSchema)]
pub struct ServiceStatus {
    #[serde(flatten)]
    counts: Counts,
    /// Why pending work is not moving, if it is not.
    waiting_for: Option<String>,
    model: ModelStatus,
    version: &'static str,
}

#[derive(Serialize, ToSchema)]
pub struct ModelStatus {
    name: String,
    #[serde(flatten)]
    state: ModelState,
}

#[derive(Serialize, ToSchema)]
pub struct Health {
    /// Always `ok`.
    status: &'static str,
}

/// Get the state of the queue, the archive and the model
#[utoipa::path(get, path = "/v1/status", tag = "service", responses((status = 200, description = "The status", body = ServiceStatus)))]
pub async fn status(service: State) -> Result<Json<ServiceStatus>> {
    let pipeline = &service.pipeline;
    let (counts, name, state) =
        (pipeline.store.counts().await?, pipeline.settings.hmm.model.clone(), pipeline.models.state());
    let for_model = match &state {
        ModelState::Ready => None,
        ModelState::Absent | ModelState::Loading => Some(format!("the model {name} is being loaded")),
        ModelState::Downloading { bytes, total_bytes, .. } => Some(format!(
            "the model {name} is being downloaded: {} of {} MB",
            bytes / 1_000_000,
            total_bytes / 1_000_000
        )),
        ModelState::Failed { error } => Some(error.clone()),
    };
    let waiting_for = pipeline.indexer.error().or(for_model.filter(|_| counts.queued > 0));
    Ok(Json(ServiceStatus {
        counts,
        waiting_for,
        model: ModelStatus { name, state },
        version: env!("CARGO_PKG_VERSION"),
    }))
}

/// Check that the process answers
#[utoipa::path(get, path = "/healthz", tag = "service", responses((status = 200, description = "It does", body = Health)))]
pub async fn healthz() -> Json<Health> {
    Json(Health { status: "ok" })
}

/// Check that uploads and searches are served
///
/// They are while a model is missing, too: uploads then queue.
#[utoipa::path(get, path = "/readyz", tag = "service", responses((status = 200, description = "They are", body = Health)))]
pub async fn readyz(service: State) -> Result<Json<Health>> {
    if service.pipeline.store.archive_id().await.is_err() || service.pipeline.indexer.error().is_some() {
        return Err(
            Code::NotReady.with("the database or the index cannot be used; /v1/status and the log have the cause")
        );
    }
    Ok(healthz().await)
}
