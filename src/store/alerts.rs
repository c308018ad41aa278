//! Stores the alerts, which are saved searches.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::tasks::post_for_each;
use super::{Instant, Page, Priority, Result, Store, TaskKind};
use crate::types::{AlertId, BroadcastId, HitType};

/// What an alert reports.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum AlertMode {
    /// Each strong hit of a search for the question.
    Stories,
    /// Each place where the question's words are said.
    Mentions,
}

#[derive(Clone, sqlx::FromRow)]
pub struct Alert {
    pub id: AlertId,
    pub name: String,
    pub q: String,
    pub mode: AlertMode,
    pub channel: Option<String>,
    pub hit_type: Option<HitType>,
    pub webhook_url: Option<String>,
    pub secret: String,
    pub token: String,
    pub origin: String,
    pub created_at: Instant,
    /// Tasks up to this id are about what arrived before the alert. The store fills in this and the next two.
    pub since: i64,
    pub hits: u32,
    /// The error of the latest delivery that was tried.
    pub last_error: Option<String>,
}

/// Posts the alerts' task, in the transaction that stores a new article or a broadcast's first stories.
pub(super) async fn announce(tx: &mut SqliteConnection, priority: Priority, owner: &str) -> Result<()> {
    let post = sqlx::query(post_for_each!("SELECT ?3 AS subject WHERE EXISTS (SELECT 1 FROM alerts)"));
    if post.bind(TaskKind::Alert).bind(priority).bind(owner).execute(&mut *tx).await?.rows_affected() > 0 {
        sqlx::query("UPDATE broadcasts SET arrival = last_insert_rowid() WHERE id = ?").bind(owner).execute(tx).await?;
    }
    Ok(())
}

/// Has the mention alerts look at a broadcast again, since a correction or a later pass may add a mention.
pub(super) async fn post_mention_check(tx: &mut SqliteConnection, priority: Priority, id: &BroadcastId) -> Result<()> {
    let post =
        sqlx::query(post_for_each!("SELECT ?3 AS subject WHERE EXISTS (SELECT 1 FROM alerts WHERE mode = 'mentions')"));
    Ok(post.bind(TaskKind::AlertMentions).bind(priority).bind(id).execute(tx).await.map(drop)?)
}

macro_rules! select_alerts {
    ($rest:literal) => {
        concat!(
            "SELECT *, (SELECT count(*) FROM alert_hits WHERE alert_id = a.id) AS hits,
                (SELECT last_error FROM alert_hits WHERE alert_id = a.id AND attempts > 0 ORDER BY rowid DESC) AS last_error
            FROM alerts a ",
            $rest
        )
    };
}

impl Store {
    pub async fn add_alert(&self, alert: &Alert) -> Result<()> {
        let add = sqlx::query(
            "INSERT INTO alerts (id, name, q, channel, hit_type, webhook_url, secret, token, origin, since, created_at, mode)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?,
                (SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'tasks'), unixepoch(), ?)",
        );
        let add = add.bind(&alert.id).bind(&alert.name).bind(&alert.q).bind(&alert.channel).bind(alert.hit_type);
        let add = add.bind(&alert.webhook_url).bind(&alert.secret).bind(&alert.token).bind(&alert.origin);
        Ok(add.bind(alert.mode).execute(&self.writer).await.map(drop)?)
    }

    /// Deliveries that are waiting fall due at once, or lapse with the webhook.
    ///
    /// A mention alert that now asks for something else starts anew, or a correction would report old mentions.
    pub async fn change_alert(&self, alert: &Alert) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let change = sqlx::query(
            "UPDATE alerts SET name = ?2, q = ?3, channel = ?4, hit_type = ?5, webhook_url = ?6, secret = ?7, token = ?8,
                mode = ?9, since = iif(?9 = 'stories' OR (q, channel, mode) IS (?3, ?4, ?9), since,
                    (SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'tasks'))
                WHERE id = ?1;
             UPDATE alert_hits SET next_attempt_at = iif(?6 IS NULL, NULL, unixepoch())
                WHERE alert_id = ?1 AND next_attempt_at NOT NULL",
        );
        let change = change.bind(&alert.id).bind(&alert.name).bind(&alert.q).bind(&alert.channel).bind(alert.hit_type);
        change
            .bind(&alert.webhook_url)
            .bind(&alert.secret)
            .bind(&alert.token)
            .bind(alert.mode)
            .execute(&mut *tx)
            .await?;
        Ok(tx.commit().await?)
    }

    pub async fn delete_alert(&self, id: &AlertId) -> Result<()> {
        Ok(sqlx::query("DELETE FROM alerts WHERE id = ?").bind(id).execute(&self.writer).await.map(drop)?)
    }

    pub async fn alert(&self, id: &AlertId) -> Result<Option<Alert>> {
        Ok(sqlx::query_as(select_alerts!("WHERE id = ?")).bind(id).fetch_optional(&self.readers).await?)
    }

    pub async fn all_alerts(&self) -> Result<Vec<Alert>> {
        Ok(sqlx::query_as(select_alerts!("ORDER BY rowid")).fetch_all(&self.readers).await?)
    }

    /// Those of the broadcasts whose first results came after the alert was made.
    pub async fn arrivals_after(&self, alert: &Alert, broadcasts: &[&str]) -> Result<Vec<String>> {
        let new = sqlx::query_scalar(
            "SELECT id FROM broadcasts WHERE id IN (SELECT value FROM json_each(?)) AND arrival > ?",
        );
        Ok(new.bind(Json(broadcasts)).bind(alert.since).fetch_all(&self.readers).await?)
    }

    /// Gives a page of the alerts, the oldest first, and their total.
    pub async fn alerts(&self, page: Page) -> Result<(Vec<Alert>, i64)> {
        Ok(page.of(self.all_alerts().await?))
    }
}
