//! Stores the alerts' hits, and the state of their webhook deliveries.

use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Instant, Page, Result, Store, Task, tasks};
use crate::types::{AlertId, HitId, Seconds, Span};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct AlertHit {
    /// The id is also the `webhook-id` of every attempt.
    pub id: HitId,
    /// The hit or the mention as it was shown when it was found.
    #[sqlx(json)]
    #[schema(value_type = Object)]
    pub hit: Value,
    pub created_at: Instant,
    pub attempts: u32,
    /// When the delivery is next tried. It is null if the hit is delivered, is given up, or has no webhook.
    next_attempt_at: Option<Instant>,
    delivered_at: Option<Instant>,
    last_error: Option<String>,
}

pub struct Reported {
    /// The hits, in order of time.
    pub spans: Vec<Span>,
    /// What ends by this time was on air before the alert was made.
    pub from: Seconds,
}

pub enum Attempt {
    Delivered,
    Failed { error: String, retry_at: Option<Timestamp> },
}

impl Store {
    /// The arrivals' tasks are finished in the same transaction, so that each hit is stored once.
    pub async fn save_alert_hits(&self, arrivals: &[Task], hits: &[(AlertId, Value)]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        for (alert, hit) in hits {
            let add = sqlx::query(
                "INSERT INTO alert_hits (id, alert_id, broadcast_id, article_id, hit, created_at, next_attempt_at, awaits_mail)
                 SELECT ?1, alerts.id, b.id, a.id, ?3, unixepoch(), iif(webhook_url IS NULL, NULL, unixepoch()),
                    email NOT NULL FROM alerts
                 LEFT JOIN broadcasts b ON b.id = ?3 ->> 'broadcast_id' LEFT JOIN articles a ON a.id = ?3 ->> 'id'
                 WHERE alerts.id = ?2 AND coalesce(b.id, a.id) NOT NULL",
            );
            add.bind(HitId::generate()).bind(alert).bind(Json(hit)).execute(&mut *tx).await?;
        }
        tasks::finish(&mut tx, arrivals).await?;
        Ok(tx.commit().await?)
    }

    /// Gives a page of the hits, the latest first, and their total. `playable` leaves out those without a clip.
    pub async fn alert_hits(&self, alert: &AlertId, playable: bool, page: Page) -> Result<(Vec<AlertHit>, i64)> {
        let mut tx = self.readers.begin().await?;
        let list = sqlx::query_as(
            "SELECT * FROM alert_hits WHERE alert_id = ? AND (NOT ? OR hit ->> 'clip_url' NOT NULL AND EXISTS (
                SELECT 1 FROM broadcasts WHERE id = broadcast_id AND media_hash NOT NULL AND trashed_at IS NULL))
             ORDER BY rowid DESC LIMIT ? OFFSET ?",
        );
        let list = list.bind(alert).bind(playable).bind(page.limit).bind(page.offset).fetch_all(&mut *tx).await?;
        let total = sqlx::query_scalar("SELECT count(*) FROM alert_hits WHERE alert_id = ?").bind(alert);
        Ok((list, total.fetch_one(&mut *tx).await?))
    }

    /// What an alert has reported of a broadcast, also while that was still the end of the one before it.
    pub async fn reported(&self, alert: &AlertId, broadcast: &str, of_type: &str) -> Result<Reported> {
        let spans = sqlx::query_as(
            r#"SELECT CAST(hit ->> 'start' AS REAL) - shift AS start, CAST(hit ->> 'end' AS REAL) - shift AS "end"
            FROM (SELECT ?1 AS owner, 0.0 AS shift UNION ALL SELECT id, duration FROM broadcasts WHERE continued_in = ?1)
            CROSS JOIN alert_hits INDEXED BY alert_hits_by_broadcast ON broadcast_id = owner
            WHERE alert_id = ?2 AND hit ->> 'type' = ?3 AND hit ->> 'end' > shift ORDER BY 1"#,
        );
        let spans = spans.bind(broadcast).bind(alert).bind(of_type).fetch_all(&self.readers).await?;
        let start = sqlx::query_scalar("SELECT at FROM alert_starts WHERE broadcast_id = ? AND alert_id = ?");
        let start = start.bind(broadcast).bind(alert).fetch_optional(&self.readers).await?;
        Ok(Reported { spans, from: start.unwrap_or_default() })
    }

    pub async fn alert_hit(&self, alert: &AlertId, id: &HitId) -> Result<Option<AlertHit>> {
        let hit = sqlx::query_as("SELECT * FROM alert_hits WHERE alert_id = ? AND id = ?");
        Ok(hit.bind(alert).bind(id).fetch_optional(&self.readers).await?)
    }

    /// Gives, for each alert, the delivery that has been due for longest.
    pub async fn due_deliveries(&self) -> Result<Vec<(AlertId, HitId)>> {
        let due = sqlx::query_as(
            "SELECT alert_id, id, min(next_attempt_at) FROM alert_hits INDEXED BY alert_hits_to_deliver
             WHERE next_attempt_at <= unixepoch() GROUP BY alert_id",
        );
        Ok(due.fetch_all(&self.readers).await?)
    }

    pub async fn is_webhook_gone(&self, id: &AlertId) -> Result<bool> {
        let gone = sqlx::query_scalar("SELECT is_webhook_gone FROM alerts WHERE id = ?").bind(id);
        Ok(gone.fetch_optional(&self.readers).await? == Some(true))
    }

    /// It has no effect if the alert has another address by now.
    pub async fn note_webhook_gone(&self, alert: &super::Alert) -> Result<()> {
        let note = sqlx::query("UPDATE alerts SET is_webhook_gone = 1 WHERE id = ? AND webhook_url = ?");
        Ok(note.bind(&alert.id).bind(&alert.webhook_url).execute(&self.writer).await.map(drop)?)
    }

    pub async fn note_attempt(&self, id: &HitId, attempt: &Attempt) -> Result<()> {
        let (error, retry_at) = match attempt {
            Attempt::Delivered => (None, None),
            Attempt::Failed { error, retry_at } => (Some(error), retry_at.map(Timestamp::as_second)),
        };
        let note = sqlx::query(
            "UPDATE alert_hits SET attempts = attempts + 1, last_error = ?1, next_attempt_at = ?2,
                delivered_at = iif(?1 IS NULL, unixepoch(), NULL) WHERE id = ?3",
        );
        Ok(note.bind(error).bind(retry_at).bind(id).execute(&self.writer).await.map(drop)?)
    }
}
