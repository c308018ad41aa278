//! The settings for the connection to NATS. `config/default.toml` explains each.

use std::fmt;
use std::path::PathBuf;

use serde::Deserialize;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NatsOptions {
    pub url: String,
    pub user: String,
    pub password: String,
    pub token: String,
    pub credentials: Option<PathBuf>,
    pub name: String,
}

/// The output shows no secret, not even one within the URL.
impl fmt::Debug for NatsOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NatsOptions").field("name", &self.name).finish_non_exhaustive()
    }
}
