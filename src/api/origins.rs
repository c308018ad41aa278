//! Origin checks and CORS: which web pages may call the API.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::{HOST, ORIGIN};
use axum::http::uri::Authority;
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, Any, CorsLayer};

use super::error::{Code, Result};

const PREFLIGHT_LIFETIME: Duration = Duration::from_secs(600);

/// Cookies are never allowed across origins, so a page needs a key of its own.
pub fn cors(origins: &[String]) -> Option<CorsLayer> {
    let allowed = match origins {
        [] => return None,
        _ if origins.iter().any(|origin| origin == "*") => AllowOrigin::any(),
        _ => AllowOrigin::list(origins.iter().filter_map(|origin| origin.parse().ok())),
    };
    let layer = CorsLayer::new().allow_origin(allowed).expose_headers(Any).max_age(PREFLIGHT_LIFETIME);
    Some(layer.allow_methods(AllowMethods::mirror_request()).allow_headers(AllowHeaders::mirror_request()))
}

/// For a service without a key. A web page can reach loopback through the browser: under its own name by DNS
/// rebinding, or across origins.
pub fn check_is_local(headers: &HeaderMap, listed: &[String]) -> Result<()> {
    let header = |name| headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
    match (header(HOST), header(ORIGIN)) {
        (Some(host), _) if !names_loopback(&host) => {
            Err(Code::ForeignHost.with(format!("without a key only localhost is served, not {host}; set AIRCHECK_API_KEY")))
        }
        (_, Some(origin)) if listed.iter().any(|listed| *listed == origin) => Ok(()),
        (host, Some(origin)) if origin.strip_prefix("http://").is_none_or(|from| Some(from) != host.as_deref()) => {
            Err(Code::ForeignOrigin.with(format!(
                "without a key, pages from {origin} may not call; set AIRCHECK_API_KEY, or list it in server.cors_origins"
            )))
        }
        _ => Ok(()),
    }
}

fn names_loopback(host: &str) -> bool {
    let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else { return false };
    let address = authority.host().trim_matches(['[', ']']).parse::<IpAddr>();
    authority.host().eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// Gives the origin at which the caller has reached the service.
pub fn own_origin(headers: &HeaderMap) -> String {
    let host = headers.get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let is_secure = headers.get("x-forwarded-proto").is_some_and(|scheme| scheme == "https");
    format!("{}://{}", if is_secure { "https" } else { "http" }, host.as_ref().map_or("localhost", Authority::as_str))
}

/// A browser sends the cookie from other ports and subdomains too.
pub fn is_own_page(headers: &HeaderMap) -> bool {
    let header = |name: &str| headers.get(name)?.to_str().ok();
    let origin = header("origin").and_then(|origin| Some(origin.split_once("://")?.1));
    header("sec-fetch-site").map_or(origin.is_some() && origin == header("host"), |site| site == "same-origin")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(headers: &[(&'static str, &str)]) -> Option<Code> {
        let headers = headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect();
        check_is_local(&headers, &["*".into(), "https://news.example.org".into()]).err().map(|problem| problem.code)
    }

    #[test]
    fn without_a_key_foreign_hosts_and_origins_are_refused() {
        for host in ["localhost", "LOCALHOST:8080", "127.0.0.1:8080", "[::1]:8080"] {
            assert_eq!(refusal(&[("host", host)]), None);
            assert_eq!(refusal(&[("host", host), ("origin", &format!("http://{host}"))]), None);
            assert_eq!(refusal(&[("host", host), ("origin", "https://news.example.org")]), None);
        }
        for host in ["example.org", "localhost.example.org", "127.0.0.1.example.org:8080", "example.org@localhost", ""]
        {
            assert_eq!(refusal(&[("host", host)]), Some(Code::ForeignHost), "{host}");
        }
        for origin in ["http://example.org", "null", "http://localhost:3000"] {
            assert_eq!(refusal(&[("host", "localhost:8080"), ("origin", origin)]), Some(Code::ForeignOrigin));
        }
    }
}
