//! Lets a client finish sending a body that has been refused.
//!
//! Many clients read no answer until they have sent everything. If the connection closed under them, they would
//! report a broken pipe in place of the cause.

use std::time::Duration;

use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::Request;
use axum::http::header::EXPECT;
use futures_util::{StreamExt, stream};

const LONGEST: Duration = Duration::from_secs(10);

/// The unread rest of a body, which is `None` once the body has ended.
struct Unread(Option<BodyDataStream>);

impl Drop for Unread {
    fn drop(&mut self) {
        if let Some(mut rest) = self.0.take() {
            tokio::spawn(tokio::time::timeout(LONGEST, async move { while let Some(Ok(_)) = rest.next().await {} }));
        }
    }
}

pub async fn discard_unread_body(request: Request) -> Request {
    // A client that asks before it sends listens for the answer, and reading on would tell it to go ahead.
    if request.body().is_end_stream() || request.headers().contains_key(EXPECT) {
        return request;
    }
    let next = |mut unread: Unread| async move {
        let Some(chunk) = unread.0.as_mut()?.next().await else {
            unread.0.take();
            return None;
        };
        Some((chunk, unread))
    };
    request.map(|body| Body::from_stream(stream::unfold(Unread(Some(body.into_data_stream())), next).fuse()))
}
