//! The settings for what leaves the archive: clips, links, mail and answers. `config/default.toml` explains each.

use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClipOptions {
    pub max_minutes: f64,
    pub cache_mb: u64,
    pub share_days: f64,
}

impl ClipOptions {
    /// When a share link that is made now expires.
    pub fn expiry(&self) -> Timestamp {
        Timestamp::now() + SignedDuration::from_secs_f64(86_400.0 * self.share_days)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MailOptions {
    pub url: String,
    pub from: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AnswerOptions {
    pub reader: String,
    pub reader_languages: Vec<crate::types::Language>,
}

impl AnswerOptions {
    pub fn reader(&self) -> Option<&str> {
        Some(self.reader.trim()).filter(|name| !name.is_empty())
    }
}
