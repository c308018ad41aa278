//! Why an outgoing request failed.

use std::time::Duration;

use reqwest::{StatusCode, Url};

pub const MOST_REDIRECTS: usize = 20;

/// No message repeats a URL, which may hold a secret.
#[derive(Clone, Debug, thiserror::Error)]
pub enum OutgoingError {
    #[error("it must be an address that starts with http:// or https://")]
    NoWebAddress,
    #[error("{0} is a private, loopback or link-local address; to allow it, add it to outgoing.allowed_networks")]
    Private(String),
    #[error("the host {0} cannot be found")]
    UnknownHost(String),
    #[error("the server answered {status}")]
    Status { status: StatusCode, retry_after: Option<Duration> },
    #[error("the server redirected more than {MOST_REDIRECTS} times")]
    Redirects,
    #[error("the server took too long; if it is just slow, raise outgoing.{0}")]
    TooSlow(&'static str),
    #[error("the answer has more than {0} MB; raise outgoing.max_mb")]
    TooLarge(u64),
    #[error("the server does not answer in HTTP")]
    NotHttp(Box<Url>),
    #[error("the connection failed: {0}")]
    Connection(String),
}
