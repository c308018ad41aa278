//! The web page: the files of `web/`, compiled in. It holds nothing of the archive, so it needs no key.

use axum::Router;
use axum::extract::Path;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, IF_NONE_MATCH, REFERRER_POLICY};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use include_dir::{Dir, include_dir};
use sha2::{Digest, Sha256};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/web");
const SAMPLE: &[u8] = include_bytes!("../../samples/bulletin.mp3");
/// The first part of the path of each view in `web/views.js`, other than `/`.
const VIEWS: [&str; 12] = [
    "live",
    "trends",
    "shares",
    "audit",
    "archive",
    "broadcasts",
    "articles",
    "sources",
    "alerts",
    "names",
    "models",
    "docs",
];
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self'; \
    connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

pub fn is_page(path: &str) -> bool {
    path == "/" || path.split('/').nth(1).is_some_and(|first| first == "assets" || VIEWS.contains(&first))
}

pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let index = get(|headers| async move { file("index.html", &headers) });
    let mut routes = Router::new()
        .route("/", index.clone())
        .route("/assets/{*name}", get(|Path(name): Path<String>, headers| async move { file(&name, &headers) }));
    for view in VIEWS {
        for rest in ["", "/", "/{id}"] {
            routes = routes.route(&format!("/{view}{rest}"), index.clone());
        }
    }
    routes
}

fn file(name: &str, headers: &HeaderMap) -> Response {
    let bytes = if name == "sample.mp3" { Some(SAMPLE) } else { FILES.get_file(name).map(|file| file.contents()) };
    let Some(bytes) = bytes else { return StatusCode::NOT_FOUND.into_response() };
    let tag = format!("\"{}\"", hex::encode(&Sha256::digest(bytes)[..12]));
    let is_known = headers.get(IF_NONE_MATCH).is_some_and(|known| *known == tag);
    let media_type = mime_guess::from_path(name).first_or_octet_stream().to_string();
    let fixed = [(CACHE_CONTROL, "no-cache"), (CONTENT_SECURITY_POLICY, POLICY), (REFERRER_POLICY, "same-origin")];
    let (status, body) = if is_known { (StatusCode::NOT_MODIFIED, &[][..]) } else { (StatusCode::OK, bytes) };
    (status, fixed, [(CONTENT_TYPE, media_type), (ETAG, tag)], body).into_response()
}
