//! The middleware for what all clients share: the connections, and the last room on the disk.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::Method;
use axum::middleware::Next;
use axum::response::Response;
use futures_util::{StreamExt, stream};
use tokio::time::{Instant, timeout};

use super::State;
use super::error::{Code, Result};

/// A body must bring this much within `limits.slow_client_seconds`, so that a trickle holds no connection either.
const LEAST_BYTES: usize = 1000;

/// A deletion, and signing in to make one, must work on a full disk.
pub async fn lend_reserve(service: State, request: Request, next: Next) -> Response {
    if request.method() != Method::DELETE && (request.method(), request.uri().path()) != (&Method::POST, "/v1/session")
    {
        return next.run(request).await;
    }
    service.app.store.release_reserve();
    let response = next.run(request).await;
    service.app.store.refill_reserve();
    response
}

/// Only time spent waiting for the client counts.
pub async fn refuse_slow_body(service: State, request: Request, next: Next) -> Result<Response> {
    if request.body().is_end_stream() {
        return Ok(next.run(request).await);
    }
    let seconds = service.app.settings.limits.slow_client_seconds;
    let allowed = Duration::from_secs(seconds);
    let was_slow = Arc::new(AtomicBool::new(false));
    let request = request.map(|body| {
        let start = (body.into_data_stream(), was_slow.clone(), Duration::ZERO, 0);
        let timed = stream::try_unfold(start, move |(mut chunks, was_slow, waited, bytes)| async move {
            let asked = Instant::now();
            let Ok(chunk) = timeout(allowed.saturating_sub(waited), chunks.next()).await else {
                was_slow.store(true, Ordering::Relaxed);
                return Err(axum::Error::new(io::Error::from(io::ErrorKind::TimedOut)));
            };
            Ok(chunk.transpose()?.map(|chunk| match bytes + chunk.len() {
                LEAST_BYTES.. => (chunk, (chunks, was_slow, Duration::ZERO, 0)),
                bytes => (chunk, (chunks, was_slow, waited + asked.elapsed(), bytes)),
            }))
        });
        Body::from_stream(timed)
    });
    let response = next.run(request).await;
    if was_slow.load(Ordering::Relaxed) {
        return Err(Code::TooSlow.with(format!(
            "less than {LEAST_BYTES} bytes of the body came in {seconds} s; send it again, or raise limits.slow_client_seconds"
        )));
    }
    Ok(response)
}
