//! The settings for work that the service does by itself. `config/default.toml` explains each.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceOptions {
    pub feed_minutes: f64,
    pub backlog: u32,
    pub folder_seconds: f64,
    pub settle_seconds: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LiveOptions {
    pub broadcast_minutes: f64,
    pub round_seconds: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AlertOptions {
    pub retry_seconds: u32,
    pub retry_hours: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpeakerOptions {
    pub max_distance: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IdleOptions {
    pub after_seconds: u64,
    pub rest_hours: f64,
    pub new_articles: u32,
}
