//! Saved questions: each is asked of whatever is new in the archive, and its strong hits are passed on.

mod podcast;
mod webhook;

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use serde_json::json;

use crate::outgoing::Outgoing;
use crate::pipeline::{Pipeline, Result, in_background};
use crate::search::{Match, Question, SearchHit, Sort};
use crate::store::{Alert, Arrival};
pub use podcast::{Clip, podcast};
pub use webhook::new_secret;

const POLL: Duration = Duration::from_millis(500);
const ARRIVALS_AT_ONCE: u32 = 100;

pub async fn run(pipeline: Arc<Pipeline>, outgoing: Arc<Outgoing>) {
    let watch = async {
        loop {
            match ask_about_arrivals(&pipeline).await {
                Ok(true) => continue,
                Ok(false) => {}
                Err(error) => tracing::error!(%error, "cannot ask the alerts' questions; trying again"),
            }
            tokio::time::sleep(POLL).await;
        }
    };
    tokio::join!(watch, webhook::deliver_all(&pipeline, &outgoing));
}

/// Whether there were any.
async fn ask_about_arrivals(pipeline: &Arc<Pipeline>) -> Result<bool> {
    let arrivals = pipeline.store.arrivals(ARRIVALS_AT_ONCE, pipeline.meanings.are_coming()).await?;
    if arrivals.is_empty() {
        return Ok(false);
    }
    pipeline.indexer.caught_up().await?;
    let mut hits = Vec::new();
    for alert in pipeline.store.all_alerts().await? {
        let (question, pipeline) = (question_of(&alert, &arrivals, pipeline), pipeline.clone());
        let ask =
            move || Ok(pipeline.engine.search(&pipeline.indexer.index(), &pipeline.meanings.at_hand(), &question)?);
        let strong = in_background(ask).await?.hits.into_iter().filter(|hit| hit.strength == Match::Strong);
        hits.extend(strong.map(|hit| (alert.id.clone(), json!(SearchHit::new(hit, false)))));
    }
    pipeline.store.save_alert_hits(&arrivals, &hits).await?;
    Ok(true)
}

fn question_of(alert: &Alert, arrivals: &[Arrival], pipeline: &Pipeline) -> Question {
    let new = arrivals.iter().filter(|arrival| arrival.number > alert.since);
    Question {
        text: alert.q.clone(),
        language: pipeline.settings.defaults.language.clone(),
        now: Timestamp::now(),
        from: None,
        to: None,
        channel: alert.channel.clone(),
        hit_type: alert.hit_type,
        owners: Some(new.map(|arrival| arrival.owner.clone()).collect()),
        sort: Sort::Oldest,
        limit: usize::MAX,
        offset: 0,
    }
}

/// Where an alert's feed and clips are, for those who have no key.
pub struct Links<'a> {
    base: &'a str,
    alert: &'a Alert,
}

impl<'a> Links<'a> {
    /// `origin` counts unless the settings name the service's address.
    pub fn new(pipeline: &'a Pipeline, origin: &'a str, alert: &'a Alert) -> Self {
        let public = pipeline.settings.server.public_url.trim_end_matches('/');
        Self { base: if public.is_empty() { origin } else { public }, alert }
    }

    pub fn feed(&self) -> String {
        format!("{}/v1/alerts/{}/feed?token={}", self.base, self.alert.id, self.alert.token)
    }

    fn clip(&self, hit: &crate::store::AlertHit) -> String {
        format!("{}/v1/alerts/{}/hits/{}/clip.wav?token={}", self.base, self.alert.id, hit.id, self.alert.token)
    }

    /// In the web page.
    fn page(&self, hit: &serde_json::Value) -> String {
        match hit["broadcast_id"].as_str() {
            Some(id) => format!("{}/broadcasts/{id}?t={}", self.base, hit["start"]),
            None => format!("{}/articles/{}", self.base, hit["id"].as_str().unwrap_or_default()),
        }
    }
}
