//! The queue of background tasks, with their errors.

use std::collections::BTreeMap;

use axum::Json;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::Result;
use super::extract::{Paging, Query};
use crate::store::{Task, TaskKind};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct TaskFilter {
    #[param(inline)]
    kind: Option<TaskKind>,
    /// Whether to list only the tasks whose last attempt ended in an error.
    failing: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct TaskList {
    tasks: Vec<Task>,
    total: i64,
    /// The errors that belong to no one task, by the name of the work that they hold up.
    errors: BTreeMap<String, String>,
}

/// List the background tasks that are not done yet
///
/// A task that fails is never dropped. It is tried again after a wait that doubles, up to an hour.
#[utoipa::path(get, path = "/v1/tasks", tag = "service", params(TaskFilter, Paging),
    responses((status = 200, description = "Those with errors first, and then by priority", body = TaskList)))]
pub async fn list_tasks(
    service: State,
    Query(filter): Query<TaskFilter>,
    Query(paging): Query<Paging>,
) -> Result<Json<TaskList>> {
    let (tasks, total) = service.app.store.tasks(filter.kind, filter.failing == Some(true), paging.page()).await?;
    Ok(Json(TaskList { tasks, total, errors: service.app.scheduler.errors() }))
}

/// Try the failing tasks again now
#[utoipa::path(post, path = "/v1/tasks/retry", tag = "service", responses((status = 204, description = "They are due")))]
pub async fn retry_tasks(service: State) -> Result<StatusCode> {
    service.app.store.retry_tasks_now().await?;
    Ok(StatusCode::NO_CONTENT)
}
