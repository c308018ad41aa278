//! Trades the key for a cookie, since a browser's players and event streams cannot send a key.

use axum::http::header::{ORIGIN, SET_COOKIE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use serde::Serialize;
use utoipa::ToSchema;

use super::State;
use super::access::{COOKIE_NAME, cookie};
use super::access_key::{Caller, Proof};
use super::error::{Problem, Result};
use crate::store::Role;

const LIFETIME_SECONDS: u32 = 30 * 24 * 3600;

#[derive(Serialize, ToSchema)]
pub struct Session {
    /// Whether the service has a key.
    needs_key: bool,
    /// Whether this caller may use the other routes.
    signed_in: bool,
    /// The caller's role. It is null unless the caller is signed in.
    role: Option<Role>,
}

fn set_cookie(token: &str, seconds: u32, headers: &HeaderMap) -> impl IntoResponse + use<> {
    let is_secure = headers.get(ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if is_secure { "; Secure" } else { "" };
    let cookie = format!("{COOKIE_NAME}={token}; Max-Age={seconds}; Path=/; HttpOnly; SameSite=Strict{secure}");
    (StatusCode::NO_CONTENT, [(SET_COOKIE, cookie)])
}

/// Find out whether a key is needed
#[utoipa::path(get, path = "/v1/session", tag = "service", responses((status = 200, description = "The caller's standing", body = Session)))]
pub async fn get_session(service: State, headers: HeaderMap) -> Result<Json<Session>> {
    let caller = service.caller(&headers).await?;
    let needs_key = caller.as_ref().is_none_or(|caller| caller.proof != Proof::NoneNeeded);
    Ok(Json(Session { needs_key, signed_in: caller.is_some(), role: caller.map(|caller| caller.role) }))
}

/// Trade the key for a cookie
///
/// It has the key's role, and lasts 30 days, or until the key is revoked or changed.
#[utoipa::path(post, path = "/v1/session", tag = "service", responses((status = 204, description = "With Set-Cookie")))]
pub async fn sign_in(
    service: State,
    Extension(caller): Extension<Caller>,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    let token = hex::encode(crate::types::random_bytes().map_err(Problem::internal)?);
    service.app.store.add_session(&service.access.session_hash(&token), caller.key.as_ref(), LIFETIME_SECONDS).await?;
    Ok(set_cookie(&token, LIFETIME_SECONDS, &headers))
}

/// Sign out
#[utoipa::path(delete, path = "/v1/session", tag = "service", responses((status = 204, description = "The cookie no longer works")))]
pub async fn sign_out(service: State, headers: HeaderMap) -> Result<impl IntoResponse> {
    if let Some(token) = cookie(&headers) {
        service.app.store.end_session(&service.access.session_hash(token)).await?;
    }
    Ok(set_cookie("", 0, &headers))
}
