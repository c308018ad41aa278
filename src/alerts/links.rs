//! The addresses of an alert's feed, clips and hits.

use crate::settings::Settings;
use crate::store::{Alert, AlertHit};
use crate::types::ClipFormat;

/// Where an alert's feed and clips are, for callers that have no key.
pub struct Links<'a> {
    pub(super) base: &'a str,
    pub(super) alert: &'a Alert,
}

impl<'a> Links<'a> {
    /// `origin` counts unless the settings name the service's address.
    pub fn new(settings: &'a Settings, origin: &'a str, alert: &'a Alert) -> Self {
        Self { base: settings.server.public_url_or(origin), alert }
    }

    pub fn feed(&self) -> String {
        format!("{}/v1/alerts/{}/feed?token={}", self.base, self.alert.id, self.alert.token)
    }

    pub(super) fn clip(&self, hit: &AlertHit, format: ClipFormat) -> String {
        let Alert { id, token, .. } = self.alert;
        format!("{}/v1/alerts/{id}/hits/{}/clip.{}?token={token}", self.base, hit.id, format.extension())
    }

    /// The hit's place in the web page.
    pub(super) fn page(&self, hit: &serde_json::Value) -> String {
        match hit["broadcast_id"].as_str() {
            Some(id) => format!("{}/broadcasts/{id}?t={}", self.base, hit["start"]),
            None => format!("{}/articles/{}", self.base, hit["id"].as_str().unwrap_or_default()),
        }
    }
}
