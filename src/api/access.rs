//! Authentication and authorisation: who is calling, and what they may do.
//!
//! A caller has a key, or a cookie that was traded for one. Until there is a key, programs on this machine may do all.

use axum::extract::Request;
use axum::http::header::{AUTHORIZATION, COOKIE};
use axum::http::{HeaderMap, Method};
use axum::middleware::Next;
use axum::response::Response;
use sha2::{Digest, Sha256};

use super::access_key::{Caller, Proof};
use super::error::{Code, Result};
use super::{Service, State, origins, page, podcast};
use crate::store::Role;

pub const COOKIE_NAME: &str = "aircheck_session";
const EDITABLE: [&str; 6] =
    ["/v1/broadcasts", "/v1/catalogue", "/v1/pairings", "/v1/articles", "/v1/vocabulary", "/v1/speakers"];
const HOW_TO_SEND: &str = "send it as \"Authorization: Bearer KEY\"";

/// Gives the least role that a route needs. A new route that changes anything needs `write` without being listed here.
pub fn role_needed(method: &Method, path: &str) -> Option<Role> {
    match path {
        // They tell nothing about the archive, and probes have no key.
        "/healthz" | "/readyz" | "/openapi.json" => None,
        "/v1/session" => (method == Method::POST).then_some(Role::Read),
        "/v1/search" | "/mcp" => Some(Role::Read),
        _ if page::is_page(path) => None,
        _ if path.starts_with("/v1/keys") || path == "/v1/audit" => Some(Role::Admin),
        // A model's file is trusted as it is.
        "/v1/models" if method == Method::PUT => Some(Role::Admin),
        // They check a token of their own.
        _ if podcast::is_podcast(path) || path.starts_with("/shared/") => None,
        // A folder lets the caller read the machine's files.
        _ if path.starts_with("/v1/folders") && !method.is_safe() => Some(Role::Admin),
        // Their addresses may hold secrets.
        _ if ["/v1/alerts", "/v1/feeds", "/v1/folders", "/v1/streams"].iter().any(|start| path.starts_with(start)) => {
            Some(Role::Write)
        }
        // A link's address opens its clip to anyone.
        _ if path.starts_with("/v1/shares") => Some(Role::Edit),
        _ if method.is_safe() => Some(Role::Read),
        // A story that is removed comes back by an undo.
        _ if path.starts_with("/v1/stories/") => Some(Role::Edit),
        _ if method == Method::DELETE || path.ends_with("/trash") => Some(Role::Write),
        _ if EDITABLE.iter().any(|start| path.starts_with(start)) => Some(Role::Edit),
        _ => Some(Role::Write),
    }
}

/// The roles that are named as enough. A program from before the role `edit` knows only `write`.
pub fn names_of(needed: Role) -> Vec<String> {
    (needed == Role::Edit).then_some(Role::Write).into_iter().chain([needed]).map(|role| role.to_string()).collect()
}

pub fn cookie(headers: &HeaderMap) -> Option<&str> {
    let mut pairs = headers.get_all(COOKIE).iter().flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    pairs.find_map(|pair| str::from_utf8(pair).ok()?.trim().strip_prefix(COOKIE_NAME)?.strip_prefix('='))
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, key) = str::from_utf8(headers.get(AUTHORIZATION)?.as_bytes()).ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(key.trim())
}

impl Service {
    /// A database that cannot be read counts as having keys.
    async fn needs_key(&self) -> bool {
        self.access.digest.is_some() || self.app.store.has_had_keys().await.unwrap_or(true)
    }

    /// Nothing is remembered between calls, so a key that another process revokes stops working at once.
    pub(super) async fn caller(&self, headers: &HeaderMap) -> Result<Option<Caller>> {
        let store = &self.app.store;
        let admin = |proof| Some(Caller { key: None, role: Role::Admin, proof });
        if !self.needs_key().await {
            return Ok(admin(Proof::NoneNeeded));
        }
        if let Some(secret) = bearer(headers) {
            if self.access.digest == Some(Sha256::digest(secret).into()) {
                return Ok(admin(Proof::Key));
            } else if let Some((key, role)) = store.key_with_secret(secret).await? {
                return Ok(Some(Caller { key: Some(key), role, proof: Proof::Key }));
            }
        }
        let Some(token) = cookie(headers) else { return Ok(None) };
        Ok(match store.session(&self.access.session_hash(token)).await? {
            Some((key, Some(role))) => Some(Caller { key, role, proof: Proof::Cookie }),
            // One from the time before the first key was traded for nothing.
            Some(_) if self.access.digest.is_some() => admin(Proof::Cookie),
            _ => None,
        })
    }
}

/// Gives the handlers of routes that need a role their `Caller`.
pub async fn guard(service: State, mut request: Request, next: Next) -> Result<Response> {
    let method = request.method();
    let path = request.uri().path();
    let headers = request.headers();
    if !service.needs_key().await {
        origins::check_is_local(headers, &service.app.settings.server.cors_origins)?;
    }
    let Some(needed) = role_needed(method, path) else { return Ok(next.run(request).await) };
    // A cookie could otherwise renew itself for ever.
    let counts = |caller: &Caller| caller.proof != Proof::Cookie || path != "/v1/session";
    let Some(caller) = service.caller(headers).await?.filter(counts) else {
        let cause = if bearer(headers).is_some() {
            "this key is unknown, expired or revoked"
        } else {
            "the service needs a key"
        };
        return Err(Code::Unauthorized.with(format!("{cause}; {HOW_TO_SEND}")));
    };
    if caller.proof == Proof::Cookie && !method.is_safe() && !origins::is_own_page(headers) {
        return Err(Code::ForeignOrigin.with("the cookie counts only on the service's own page; send the key"));
    }
    service.rates.count(&caller)?;
    if caller.role < needed {
        return Err(Code::Forbidden.with(format!(
            "this needs a key with the role {}, and yours has {}",
            names_of(needed).join(" or "),
            caller.role
        )));
    }
    request.extensions_mut().insert(caller);
    Ok(next.run(request).await)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_read_from_the_bearer_scheme_only() {
        for (value, key) in [("bearer secret ", Some("secret")), ("secret", None), ("Basic secret", None), ("", None)] {
            assert_eq!(bearer(&[(AUTHORIZATION, value.parse().unwrap())].into_iter().collect()), key);
        }
    }
}
