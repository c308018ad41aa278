//! The addresses of an alert's feed, clips and hits.

use crate::settings::Settings;
use crate::store::Alert;

/// Where an alert's feed and clips are, for callers that have no key.
pub struct Links<'a> {
    pub(super) base: &'a str,
    pub(super) alert: &'a Alert,
}

impl<'a> Links<'a> {
    /// `origin` counts unless the settings name the service's address.
    pub fn new(settings: &'a Settings, origin: &'a str, alert: &'a Alert) -> Self {
        let public = settings.server.public_url.trim_end_matches('/');
        Self { base: if public.is_empty() { origin } else { public }, alert }
    }

    pub fn feed(&self) -> String {
        format!("{}/v1/alerts/{}/feed?token={}", self.base, self.alert.id, self.alert.token)
    }

    pub(super) fn clip(&self, hit: &crate::store::AlertHit) -> String {
        format!("{}/v1/alerts/{}/hits/{}/clip.wav?token={}", self.base, self.alert.id, hit.id, self.alert.token)
    }

    /// The hit's place in the web page.
    pub(super) fn page(&self, hit: &serde_json::Value) -> String {
        match hit["broadcast_id"].as_str() {
            Some(id) => format!("{}/broadcasts/{id}?t={}", self.base, hit["start"]),
            None => format!("{}/articles/{}", self.base, hit["id"].as_str().unwrap_or_default()),
        }
    }
}
