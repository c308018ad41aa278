//! The routes with which an admin manages API keys.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::State;
use super::error::{Code, Result};
use super::extract::{JsonValues, parsed, required_line};
use crate::store::{Key, Role};
use crate::types::{KeyId, instant};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewKey {
    /// Whom or what the key is for.
    name: String,
    role: Role,
    /// An instant, or the last whole day. Without it, the key lasts until it is revoked.
    expires_at: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct IssuedKey {
    #[serde(flatten)]
    about: Key,
    /// The secret key, which is shown only in this answer.
    key: String,
}

#[derive(Serialize, ToSchema)]
pub struct KeyList {
    keys: Vec<Key>,
}

/// List the keys, revoked ones too
#[utoipa::path(get, path = "/v1/keys", tag = "keys", responses((status = 200, description = "The oldest first", body = KeyList)))]
pub async fn list_keys(service: State) -> Result<Json<KeyList>> {
    Ok(Json(KeyList { keys: service.app.store.keys().await? }))
}

/// Make a key
///
/// From the first one on, every caller needs a key.
#[utoipa::path(post, path = "/v1/keys", tag = "keys", request_body = NewKey, responses((status = 201, description = "With its secret", body = IssuedKey)))]
pub async fn add_key(service: State, body: JsonValues) -> Result<(StatusCode, Json<IssuedKey>)> {
    let NewKey { name, role, expires_at } = body.into_object()?;
    let name = required_line("name", name)?;
    let (about, key) =
        service.app.store.add_key(&name, role, parsed("expires_at", expires_at, instant::parse_expiry)?).await?;
    Ok((StatusCode::CREATED, Json(IssuedKey { about, key })))
}

/// Revoke a key
///
/// Its cookies and event streams end with it.
#[utoipa::path(delete, path = "/v1/keys/{id}", tag = "keys", params(("id" = String, Path)), responses((status = 204, description = "Revoked")))]
pub async fn revoke_key(service: State, Path(id): Path<KeyId>) -> Result<StatusCode> {
    let is_known = service.app.store.revoke_key(&id).await?;
    // The id is not repeated, since the key itself may have been sent in its place.
    is_known
        .then_some(StatusCode::NO_CONTENT)
        .ok_or_else(|| Code::NotFound.with("there is no key with this id; GET /v1/keys lists them"))
}
