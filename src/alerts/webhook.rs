//! Delivers hits as Standard Webhooks: signed, and under one id however often they are tried.

use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use hmac::{Hmac, KeyInit, Mac};
use jiff::Timestamp;
use reqwest::StatusCode;
use serde_json::json;
use sha2::Sha256;

use super::Links;
use crate::error::Result;
use crate::outgoing::{Outgoing, OutgoingError, back_off, web_address};
use crate::settings::Settings;
use crate::store::{Alert, AlertHit, Attempt, Store};
use crate::types::{AlertId, ClipFormat, HitId, random_bytes};

const POLL: Duration = Duration::from_millis(500);
const SECRET_PREFIX: &str = "whsec_";

pub fn new_secret() -> std::io::Result<String> {
    Ok(format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(random_bytes()?)))
}

fn signature(secret: &str, id: &str, second: i64, body: &str) -> String {
    let key = BASE64_STANDARD.decode(&secret[SECRET_PREFIX.len()..]).expect("secrets are made here");
    let mac = Hmac::<Sha256>::new_from_slice(&key).expect("a key may have any length");
    format!("v1,{}", BASE64_STANDARD.encode(mac.chain_update(format!("{id}.{second}.{body}")).finalize().into_bytes()))
}

pub struct Webhooks<'a> {
    pub settings: &'a Settings,
    pub store: &'a Store,
    pub outgoing: &'a Outgoing,
}

impl Webhooks<'_> {
    /// Delivers one hit at a time for each alert, so that a slow receiver holds up only its own.
    pub async fn deliver_all(&self) {
        let mut deliveries = FuturesUnordered::new();
        let mut busy = Vec::new();
        let deliver = |alert: AlertId, hit: HitId| async move {
            if let Err(error) = self.deliver(&alert, &hit).await {
                tracing::error!(%error, %alert, "cannot keep track of a delivery");
                tokio::time::sleep(Duration::from_secs(60)).await;
            }
            alert
        };
        loop {
            // They are polled meanwhile, since one of them may hold the connection that this waits for.
            let due = tokio::select! {
                due = self.store.due_deliveries() => due.unwrap_or_default(),
                Some(done) = deliveries.next() => {
                    busy.retain(|alert| *alert != done);
                    continue;
                }
            };
            for (alert, hit) in due {
                if !busy.contains(&alert) {
                    busy.push(alert.clone());
                    deliveries.push(deliver(alert, hit));
                }
            }
            tokio::select! {
                Some(done) = deliveries.next() => busy.retain(|alert| *alert != done),
                () = tokio::time::sleep(POLL) => {}
            }
        }
    }

    async fn deliver(&self, alert: &AlertId, hit: &HitId) -> Result<()> {
        let store = self.store;
        let options = self.settings.alerts;
        let (Some(alert), Some(hit)) = (store.alert(alert).await?, store.alert_hit(alert, hit).await?) else {
            return Ok(());
        };
        if store.is_webhook_gone(&alert.id).await? {
            let error = "it was not sent, since the webhook has answered 410 Gone; change its address to go on".into();
            return Ok(store.note_attempt(&hit.id, &Attempt::Failed { error, retry_at: None }).await?);
        }
        let attempt = match send(self.outgoing, &alert, &hit, &Links::new(self.settings, &alert.origin, &alert)).await {
            Ok(()) => Attempt::Delivered,
            Err(error) => {
                let wait =
                    back_off(Duration::from_secs(options.retry_seconds.into()), hit.attempts + 1, error.retry_after());
                let next = Timestamp::now() + wait;
                let last = hit.created_at.0 + Duration::from_secs_f64(3600.0 * options.retry_hours);
                let is_gone = matches!(error, OutgoingError::Status { status: StatusCode::GONE, .. });
                if is_gone {
                    store.note_webhook_gone(&alert).await?;
                }
                let is_over = is_gone || matches!(error, OutgoingError::NoWebAddress);
                tracing::warn!(alert = %alert.id, %error, "a webhook failed");
                Attempt::Failed { error: error.to_string(), retry_at: (next <= last && !is_over).then_some(next) }
            }
        };
        Ok(store.note_attempt(&hit.id, &attempt).await?)
    }
}

async fn send(
    outgoing: &Outgoing,
    alert: &Alert,
    hit: &AlertHit,
    links: &Links<'_>,
) -> std::result::Result<(), OutgoingError> {
    let data = json!({
        "alert": {"id": alert.id, "name": alert.name, "q": alert.q},
        "hit": hit.hit,
        "page_url": links.page(&hit.hit),
        "clip_url": hit.hit["clip_url"].as_str().map(|_| links.clip(hit, ClipFormat::Wav)),
    });
    let body = json!({"type": "alert.hit", "timestamp": hit.created_at, "data": data}).to_string();
    let now = Timestamp::now().as_second();
    let headers = [
        ("content-type", "application/json".into()),
        ("webhook-id", hit.id.to_string()),
        ("webhook-timestamp", now.to_string()),
        ("webhook-signature", signature(&alert.secret, &hit.id.0, now, &body)),
    ];
    outgoing.post(&web_address(alert.webhook_url.as_deref().unwrap_or_default())?, &headers, body).await
}
