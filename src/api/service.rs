//! The routes for the service's status and health checks.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

use super::error::{Code, Result};
use super::{Service, State};
use crate::models::{ManagedModel, ModelState};
use crate::pipeline::IdleWork;
use crate::store::{Counts, TaskKind};
use crate::types::Seconds;

#[derive(Serialize, ToSchema)]
pub struct ServiceStatus {
    #[serde(flatten)]
    counts: Counts,
    /// The number of broadcasts on air.
    on_air: i64,
    /// The most sound of any stream that is recorded but has no words yet.
    lag_seconds: Seconds,
    /// Why pending work is not moving, if it is not.
    waiting_for: Option<String>,
    /// The models that search has to do without, and why.
    missing: Vec<String>,
    /// Whichever of the default recogniser's models is furthest from ready.
    model: ModelStatus,
    /// The models of all recognisers and presets.
    recogniser_models: Vec<ModelStatus>,
    /// The embedding model. Null if it is switched off.
    embedder: Option<ModelStatus>,
    cross_encoder: Option<ModelStatus>,
    version: &'static str,
}

#[derive(Serialize, ToSchema)]
pub struct ModelStatus {
    name: String,
    #[serde(flatten)]
    state: ModelState,
    in_memory: bool,
}

#[derive(Serialize, ToSchema)]
pub struct Health {
    /// This is always `ok`.
    status: &'static str,
}

impl ModelStatus {
    fn of(slot: &dyn ManagedModel) -> Self {
        Self { name: slot.name().into(), state: slot.state(), in_memory: slot.is_in_memory() }
    }

    fn least_ready(slots: Vec<&dyn ManagedModel>) -> Option<Self> {
        slots.into_iter().map(Self::of).min_by_key(|status| match status.state {
            ModelState::Failed { .. } => 0,
            ModelState::Downloading { .. } => 1,
            ModelState::Loading => 2,
            ModelState::Absent => 3,
            ModelState::Ready => 4,
        })
    }

    fn why_not_ready(&self) -> Option<String> {
        let name = &self.name;
        match &self.state {
            ModelState::Ready => None,
            ModelState::Absent | ModelState::Loading => Some(format!("the model {name} is being loaded")),
            ModelState::Downloading { bytes, total_bytes, .. } => Some(format!(
                "the model {name} is being downloaded: {} of {} MB",
                bytes / 1_000_000,
                total_bytes / 1_000_000
            )),
            ModelState::Failed { error } => Some(error.clone()),
        }
    }
}

/// Get the state of the queue, the archive and the models
#[utoipa::path(get, path = "/v1/status", tag = "service", responses((status = 200, description = "The status", body = ServiceStatus)))]
pub async fn status(service: State) -> Result<Json<ServiceStatus>> {
    service.status().await.map(Json)
}

impl Service {
    pub(super) async fn status(&self) -> Result<ServiceStatus> {
        let app = &self.app;
        let counts = app.counts().await?;
        let models = &app.recognisers;
        let model = ModelStatus::least_ready(models.needed_for(&app.settings.default_request()));
        let model = model.expect("every recogniser has a model");
        let recogniser_models = models.all().map(ModelStatus::of).collect();
        let embedder = app.encoders.embedder.as_ref().map(|slot| ModelStatus::of(slot));
        let cross_encoder = app.encoders.cross_encoder.as_ref().map(|slot| ModelStatus::of(slot));

        let obstacle = app.scheduler.obstacle(&app.encoders.searchable_kinds()).await?;
        let waiting = app.store.waiting_requests().await?;
        let no_recogniser = || {
            let for_workers = waiting.iter().find_map(|request| app.pipeline.workers_for(request));
            let own = waiting.iter().filter(|request| app.pipeline.workers_for(request).is_none());
            let needed = own.flat_map(|request| models.needed_for(request)).collect();
            for_workers
                .and_then(|workers| workers.why_not_ready())
                .or_else(|| ModelStatus::least_ready(needed)?.why_not_ready())
        };
        let no_room = || app.intake.check_room(1).err().filter(|_| counts.pending > 0).map(|error| error.to_string());
        let mut waiting_for = obstacle.or_else(no_recogniser).or_else(no_room);
        let mut missing = Vec::new();
        for (status, loss) in
            [(&embedder, "Search goes by words alone"), (&cross_encoder, "The top hits are not ranked again")]
        {
            match status.as_ref().map(|status| (&status.state, status.why_not_ready())) {
                Some((ModelState::Failed { error }, _)) => missing.push(format!("{loss}: {error}")),
                Some((ModelState::Downloading { .. }, cause)) if counts.pending > 0 => {
                    waiting_for = waiting_for.or(cause)
                }
                _ => {}
            }
        }
        if embedder.is_none() {
            missing.insert(0, "Search goes by words alone: search.embedder names no embedding model".into());
        }
        let version = env!("CARGO_PKG_VERSION");
        let (on_air, lag_seconds) = app.store.live_load().await?;
        Ok(ServiceStatus {
            counts,
            on_air,
            lag_seconds,
            waiting_for,
            missing,
            model,
            recogniser_models,
            embedder,
            cross_encoder,
            version,
        })
    }
}

/// Get how the work in idle time stands
#[utoipa::path(get, path = "/v1/idle", tag = "service", responses((status = 200, description = "What is left", body = IdleWork)))]
pub async fn idle_work(service: State) -> Result<Json<IdleWork>> {
    Ok(Json(service.app.pipeline.idle_work().await?))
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
    let is_indexing = matches!(service.app.scheduler.obstacle(&[TaskKind::Index]).await, Ok(None));
    if service.app.store.archive_id().await.is_err() || !is_indexing {
        return Err(
            Code::NotReady.with("the database or the index cannot be used; /v1/status and the log have the cause")
        );
    }
    Ok(healthz().await)
}
