//! The settings for limits and retention. `config/default.toml` explains each.

use std::num::NonZeroU32;

use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    pub requests_per_minute: NonZeroU32,
    pub slow_client_seconds: u64,
    pub min_free_mb: u64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retention {
    pub broadcast_days: u32,
    pub article_days: u32,
    pub trash_days: f64,
}
