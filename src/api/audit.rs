//! Records each change that succeeds with the key that made it, and lists those records.

use axum::Json;
use axum::extract::Request;
use axum::http::header::LOCATION;
use axum::middleware::Next;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::access::role_needed;
use super::access_key::Caller;
use super::error::{Problem, Result};
use super::extract::{Paging, Query};
use crate::store::{Actor, AuditEntry, FieldChanges, Role};
use crate::types::{BroadcastId, StoryId};

/// These take a body, but change nothing or keep their own record.
const UNRECORDED: [&str; 3] = ["/v1/pairings", "/v1/audio/transcriptions", "/v1/catalogue"];

/// What a handler adds to its answer to have it recorded too.
#[derive(Clone, Default)]
pub struct RecordedChanges(pub FieldChanges);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AuditFilter {
    broadcast_id: Option<String>,
    key_id: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct AuditLog {
    entries: Vec<AuditEntry>,
    total: i64,
}

fn id_after(path: &str, start: &str) -> Option<String> {
    path.strip_prefix(start)?.split('/').next().map(String::from)
}

/// It also gives the handlers their `Actor`.
pub async fn record(service: State, mut request: Request, next: Next) -> Result<Response> {
    let path = request.uri().path();
    let is_change = !request.method().is_safe() && role_needed(request.method(), path) > Some(Role::Read);
    let Some(caller) = request.extensions().get::<Caller>().filter(|_| is_change) else {
        return Ok(next.run(request).await);
    };
    let actor = Actor { key: caller.key.clone(), method: request.method().to_string(), path: path.into() };
    request.extensions_mut().insert(actor.clone());
    if UNRECORDED.contains(&actor.path.as_str()) {
        return Ok(next.run(request).await);
    }
    let work = async move {
        let store = &service.app.store;
        let story = id_after(&actor.path, "/v1/stories/").map(StoryId);
        let of_story = match &story {
            Some(id) => store.story(id).await.ok().flatten().map(|story| story.broadcast_id),
            None => None,
        };
        let response = next.run(request).await;
        if response.status().is_success() {
            let made = response.headers().get(LOCATION).and_then(|path| path.to_str().ok());
            let about = id_after(made.unwrap_or(&actor.path), "/v1/broadcasts/").map(BroadcastId).or(of_story);
            let RecordedChanges(changes) = response.extensions().get().cloned().unwrap_or_default();
            // The change is made, so its answer must say so.
            if let Err(error) = store.add_audit_entry(&actor, about.as_ref(), &changes).await {
                tracing::error!(%error, method = actor.method, path = actor.path, "a change is missing from the audit log");
            }
        }
        response
    };
    // It runs in a task of its own, so that a client cannot escape the record by hanging up.
    tokio::spawn(work).await.map_err(Problem::internal)
}

/// List who changed what
#[utoipa::path(get, path = "/v1/audit", tag = "keys", params(Paging, AuditFilter),
    responses((status = 200, description = "The latest first", body = AuditLog)))]
pub async fn list_audit_log(
    service: State,
    Query(paging): Query<Paging>,
    Query(filter): Query<AuditFilter>,
) -> Result<Json<AuditLog>> {
    let list = service.app.store.audit_log(filter.broadcast_id.as_deref(), filter.key_id.as_deref(), paging.page());
    let (entries, total) = list.await?;
    Ok(Json(AuditLog { entries, total }))
}
