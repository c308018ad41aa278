//! The routes for the history of a broadcast's edits, and for undo.

use axum::Json;
use axum::extract::Path;
use serde::Serialize;
use utoipa::ToSchema;

use super::State;
use super::edits::Revision;
use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Paging, Query};
use super::results::Stories;
use crate::store::{HistoryEntry, StoreError};
use crate::types::BroadcastId;

#[derive(Serialize, ToSchema)]
pub struct EditHistory {
    edits: Vec<HistoryEntry>,
    total: i64,
}

/// List the edits of a broadcast's words and stories
#[utoipa::path(get, path = "/v1/broadcasts/{id}/edits", tag = "corrections", params(("id" = String, Path), Paging),
    responses((status = 200, description = "The latest first", body = EditHistory)))]
pub async fn list_edits(
    service: State,
    Path(id): Path<BroadcastId>,
    Query(paging): Query<Paging>,
) -> Result<Json<EditHistory>> {
    let (edits, total) = service.app.store.history(&service.broadcast(&id).await?.id, paging.page()).await?;
    Ok(Json(EditHistory { edits, total }))
}

/// Undo an edit
///
/// Any edit can be undone unless a later one rests on it. One that is undone already stays so.
#[utoipa::path(post, path = "/v1/broadcasts/{id}/edits/{edit}/undo", tag = "corrections",
    params(("id" = String, Path), ("edit" = i64, Path)), request_body = Revision,
    responses((status = 200, description = "The stories as they are now", body = Stories)))]
pub async fn undo_edit(
    service: State,
    Path((id, edit)): Path<(BroadcastId, String)>,
    body: JsonValues,
) -> Result<Json<Stories>> {
    let Revision { revision } = body.into_object()?;
    let broadcast = service.broadcast(&id).await?;
    let unknown = || Problem::no_such("edit", &edit);
    let entry =
        service.app.store.history_entry(&id, edit.parse().map_err(|_| unknown())?).await?.ok_or_else(unknown)?;
    if entry.undone_at.is_none() {
        if revision != broadcast.revision {
            return Err(StoreError::Conflict.into());
        } else if !entry.can_undo {
            return Err(Code::InvalidEdit.with("a later edit of the same place rests on this one; undo that first"));
        }
        service.app.stories.undo(broadcast, entry).await?;
        service.app.wait_until_searchable(&[&id.0]).await;
    }
    service.stories(&id).await
}
