//! Conditional requests: a resource's `ETag`, and the `If-Match` that a change may name.

use std::convert::Infallible;

use axum::Json;
use axum::extract::FromRequestParts;
use axum::http::header::{ETAG, IF_MATCH};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::error::{Code, Result};

pub trait Editable {
    /// What people can change. Progress and counts are left out, or background work would cause conflicts.
    fn editable(&self) -> Value;

    fn etag(&self) -> String {
        format!("\"{}\"", hex::encode(&Sha256::digest(self.editable().to_string())[..12]))
    }
}

/// A JSON answer with its `ETag`.
pub struct Tagged<T>(pub T);

impl<T: Editable + Serialize> IntoResponse for Tagged<T> {
    fn into_response(self) -> Response {
        ([(ETAG, self.0.etag())], Json(self.0)).into_response()
    }
}

/// The tags that a request accepts. Without the header it accepts any.
#[derive(Default)]
pub struct IfMatch(Vec<String>);

impl<S: Sync> FromRequestParts<S> for IfMatch {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> std::result::Result<Self, Infallible> {
        let lists = parts.headers.get_all(IF_MATCH).iter().map(|value| String::from_utf8_lossy(value.as_bytes()));
        Ok(Self(lists.flat_map(|list| Vec::from_iter(list.split(',').map(|tag| tag.trim().to_owned()))).collect()))
    }
}

impl IfMatch {
    /// The caller holds `Service::changes`, so that the resource stays as it was read until it is written.
    pub fn check(&self, current: &impl Editable) -> Result<()> {
        let etag = current.etag();
        // A proxy that compresses an answer marks its tag as weak.
        if self.0.is_empty() || self.0.iter().any(|tag| tag == "*" || tag.trim_start_matches("W/") == etag) {
            return Ok(());
        }
        Err(Code::PreconditionFailed.with("this was changed meanwhile; open it again to see that change"))
    }
}
