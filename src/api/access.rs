//! Who may call: the holder of the admin key or of a cookie that was traded for it or, with no key, programs on this machine.

use std::net::{IpAddr, SocketAddr};

use axum::extract::Request;
use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, COOKIE, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::middleware::Next;
use axum::response::Response;
use sha2::{Digest, Sha256};

use super::error::{Code, Result};
use super::{Service, State, page};

/// They tell nothing about the archive, and probes have no key.
pub const OPEN_PATHS: [&str; 4] = ["/healthz", "/readyz", "/openapi.json", "/v1/session"];
pub const COOKIE_NAME: &str = "aircheck_session";

pub enum Access {
    Loopback,
    /// Comparing digests takes a time that says nothing about the key.
    KeyDigest([u8; 32]),
}

#[derive(Debug, thiserror::Error)]
#[error(
    "without a key the service listens on loopback only, and {0} is not; set AIRCHECK_API_KEY to a long random text"
)]
pub struct NeedsKey(SocketAddr);

impl Access {
    pub fn new(key: Option<&str>, listen: SocketAddr) -> std::result::Result<Self, NeedsKey> {
        match key.map(str::trim).filter(|key| !key.is_empty()) {
            Some(key) => Ok(Self::KeyDigest(Sha256::digest(key).into())),
            None if listen.ip().to_canonical().is_loopback() => Ok(Self::Loopback),
            None => Err(NeedsKey(listen)),
        }
    }

    /// It depends on the key, so a new key ends all sessions.
    pub(super) fn session_hash(&self, token: &str) -> String {
        let key = if let Self::KeyDigest(digest) = self { &digest[..] } else { &[] };
        hex::encode(Sha256::digest([key, token.as_bytes()].concat()))
    }

    pub(super) fn check(&self, path: &str, headers: &HeaderMap) -> Result<()> {
        let header = |name| headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
        match self {
            Self::KeyDigest(_) if OPEN_PATHS.contains(&path) || page::is_page(path) => Ok(()),
            Self::KeyDigest(digest) => match header(AUTHORIZATION).as_deref().and_then(|value| value.split_once(' ')) {
                Some((scheme, key))
                    if scheme.eq_ignore_ascii_case("bearer") && Sha256::digest(key.trim())[..] == digest[..] =>
                {
                    Ok(())
                }
                Some(_) => {
                    Err(Code::Unauthorized
                        .with("this is not the service's key; send it as \"Authorization: Bearer KEY\""))
                }
                None => {
                    Err(Code::Unauthorized.with("the service needs its key; send it as \"Authorization: Bearer KEY\""))
                }
            },
            // A web page can reach loopback through the browser: under its own name by DNS rebinding, or across origins.
            Self::Loopback => match (header(HOST), header(ORIGIN)) {
                (Some(host), _) if !names_loopback(&host) => Err(Code::ForeignHost
                    .with(format!("without a key only localhost is served, not {host}; set AIRCHECK_API_KEY"))),
                (host, Some(origin))
                    if origin.strip_prefix("http://").is_none_or(|from| Some(from) != host.as_deref()) =>
                {
                    Err(Code::ForeignOrigin
                        .with(format!("without a key, pages from {origin} may not call; set AIRCHECK_API_KEY")))
                }
                _ => Ok(()),
            },
        }
    }
}

fn names_loopback(host: &str) -> bool {
    let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else { return false };
    let address = authority.host().trim_matches(['[', ']']).parse::<IpAddr>();
    authority.host().eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

pub fn cookie(headers: &HeaderMap) -> Option<&str> {
    let mut pairs = headers.get_all(COOKIE).iter().flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    pairs.find_map(|pair| str::from_utf8(pair).ok()?.trim().strip_prefix(COOKIE_NAME)?.strip_prefix('='))
}

/// A browser sends the cookie from other ports and subdomains too.
fn is_from_own_page(headers: &HeaderMap) -> bool {
    let header = |name: &str| headers.get(name)?.to_str().ok();
    let origin = header("origin").and_then(|origin| Some(origin.split_once("://")?.1));
    header("sec-fetch-site").map_or(origin.is_some() && origin == header("host"), |site| site == "same-origin")
}

impl Service {
    pub(super) async fn has_session(&self, headers: &HeaderMap) -> Result<bool> {
        let Some(token) = cookie(headers) else { return Ok(false) };
        Ok(self.pipeline.store.has_session(&self.access.session_hash(token)).await?)
    }
}

pub async fn guard(service: State, request: Request, next: Next) -> Result<Response> {
    let headers = request.headers();
    if let Err(refusal) = service.access.check(request.uri().path(), headers) {
        if refusal.code != Code::Unauthorized || !service.has_session(headers).await? {
            return Err(refusal);
        }
        if !request.method().is_safe() && !is_from_own_page(headers) {
            return Err(Code::ForeignOrigin.with("the cookie counts only on the service's own page; send the key"));
        }
    }
    Ok(next.run(request).await)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(access: &Access, path: &str, headers: &[(&'static str, &str)]) -> Option<Code> {
        let headers = headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect();
        access.check(path, &headers).err().map(|problem| problem.code)
    }

    #[test]
    fn only_loopback_may_be_listened_on_without_a_key() {
        for (address, allowed) in [
            ("127.0.0.1:80", true),
            ("[::1]:80", true),
            ("0.0.0.0:80", false),
            ("[::]:80", false),
            ("192.0.2.1:80", false),
        ] {
            for no_key in [None, Some(" ")] {
                assert_eq!(Access::new(no_key, address.parse().unwrap()).is_ok(), allowed, "{address}");
            }
            assert!(Access::new(Some("key"), address.parse().unwrap()).is_ok());
        }
    }

    #[test]
    fn without_a_key_foreign_hosts_and_origins_are_refused() {
        for host in ["localhost", "LOCALHOST:8080", "127.0.0.1:8080", "[::1]:8080"] {
            assert_eq!(refusal(&Access::Loopback, "/", &[("host", host)]), None);
            assert_eq!(refusal(&Access::Loopback, "/", &[("host", host), ("origin", &format!("http://{host}"))]), None);
        }
        for host in ["example.org", "localhost.example.org", "127.0.0.1.example.org:8080", "example.org@localhost", ""]
        {
            assert_eq!(refusal(&Access::Loopback, "/healthz", &[("host", host)]), Some(Code::ForeignHost), "{host}");
        }
        for origin in ["http://example.org", "null", "http://localhost:3000"] {
            assert_eq!(
                refusal(&Access::Loopback, "/", &[("host", "localhost:8080"), ("origin", origin)]),
                Some(Code::ForeignOrigin)
            );
        }
    }

    #[test]
    fn with_a_key_only_that_key_passes() {
        let access = Access::new(Some("secret\n"), "127.0.0.1:80".parse().unwrap()).unwrap();
        assert_eq!(refusal(&access, "/metrics", &[("host", "example.org"), ("authorization", "bearer secret")]), None);
        assert_eq!(refusal(&access, "/healthz", &[]), None);
        for value in ["", "secret", "Bearer ", "Bearer secre", "Bearer secrets", "Basic secret"] {
            assert_eq!(refusal(&access, "/metrics", &[("authorization", value)]), Some(Code::Unauthorized), "{value}");
        }
    }
}
