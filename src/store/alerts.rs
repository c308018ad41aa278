//! Stores the alerts, which are saved searches.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::tasks::post_for_each;
use super::{Instant, Page, Priority, Result, Store, TaskKind};
use crate::types::{AlertId, BroadcastId, ClipFormat, HitType};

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

/// How often an alert's hits are gathered into one mail.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum DigestPeriod {
    Daily,
    /// On Mondays.
    Weekly,
}

/// Where and when an alert's hits are mailed.
#[derive(Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Mailing {
    /// One or more addresses, separated by commas.
    pub email: Option<String>,
    /// Without a digest, each hit has a mail of its own.
    pub digest: Option<DigestPeriod>,
    /// The time of day at which a digest is sent.
    pub digest_time: String,
    /// The zone of that time, and of the times in mails.
    pub time_zone: String,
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
    #[sqlx(flatten)]
    pub mailing: Mailing,
    /// The format of its podcast.
    pub clip_format: ClipFormat,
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

/// What a stream has said so far came before the alert, even though its broadcast is not finished.
async fn start_from_now(tx: &mut SqliteConnection, alert: &AlertId) -> Result<()> {
    let note = sqlx::query(
        "INSERT INTO alert_starts SELECT a.id, b.id, heard_until FROM alerts a, jobs j CROSS JOIN broadcasts b ON b.job = j.id
        WHERE a.id = ? AND j.status IN ('queued', 'processing') AND is_from_stream AND revision = 0",
    );
    Ok(note.bind(alert).execute(tx).await.map(drop)?)
}

/// Mails that are waiting fall due at once, or lapse with the address.
async fn set_mailing(tx: &mut SqliteConnection, Alert { id, mailing, .. }: &Alert) -> Result<()> {
    let set = sqlx::query(
        "UPDATE alerts SET email = ?2, digest = ?3, digest_time = ?4, time_zone = ?5 WHERE id = ?1;
        UPDATE alert_hits SET awaits_mail = 0 WHERE alert_id = ?1 AND awaits_mail AND ?2 IS NULL;
        DELETE FROM mails WHERE alert_id = ?1 AND ?2 IS NULL;
        UPDATE mails SET next_attempt_at = 0 WHERE alert_id = ?1",
    );
    let set =
        set.bind(id).bind(&mailing.email).bind(mailing.digest).bind(&mailing.digest_time).bind(&mailing.time_zone);
    Ok(set.execute(tx).await.map(drop)?)
}

macro_rules! select_alerts {
    ($rest:literal) => {
        concat!(
            "SELECT *, (SELECT count(*) FROM alert_hits WHERE alert_id = a.id) AS hits,
                coalesce((SELECT last_error FROM mails WHERE alert_id = a.id AND last_error NOT NULL),
                    (SELECT last_error FROM alert_hits WHERE alert_id = a.id AND attempts > 0 ORDER BY rowid DESC)) AS last_error
            FROM alerts a ",
            $rest
        )
    };
}

impl Store {
    pub async fn add_alert(&self, alert: &Alert) -> Result<()> {
        let add = sqlx::query(
            "INSERT INTO alerts (id, name, q, channel, hit_type, webhook_url, secret, token, origin, since, created_at, mode,
                clip_format)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?,
                (SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'tasks'), unixepoch(), ?, ?)",
        );
        let add = add.bind(&alert.id).bind(&alert.name).bind(&alert.q).bind(&alert.channel).bind(alert.hit_type);
        let add = add.bind(&alert.webhook_url).bind(&alert.secret).bind(&alert.token).bind(&alert.origin);
        let mut tx = self.writer.begin().await?;
        add.bind(alert.mode).bind(alert.clip_format).execute(&mut *tx).await?;
        set_mailing(&mut tx, alert).await?;
        start_from_now(&mut tx, &alert.id).await?;
        Ok(tx.commit().await?)
    }

    /// Deliveries that are waiting fall due at once, or lapse with the webhook.
    ///
    /// A mention alert that now asks for something else starts anew, or a correction would report old mentions.
    pub async fn change_alert(&self, alert: &Alert) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let same = sqlx::query("SELECT 1 FROM alerts WHERE id = ? AND (q, channel, mode) IS (?, ?, ?)");
        let same = same.bind(&alert.id).bind(&alert.q).bind(&alert.channel).bind(alert.mode);
        if same.fetch_optional(&mut *tx).await?.is_none() {
            start_from_now(&mut tx, &alert.id).await?;
        }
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
        set_mailing(&mut tx, alert).await?;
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

    /// Those of the broadcasts whose first results came after the alert was made, or are still to come.
    pub async fn arrivals_after(&self, alert: &Alert, broadcasts: &[&str]) -> Result<Vec<String>> {
        let new = sqlx::query_scalar(
            "SELECT id FROM broadcasts WHERE id IN (SELECT value FROM json_each(?)) AND (arrival > ? OR revision = 0)",
        );
        Ok(new.bind(Json(broadcasts)).bind(alert.since).fetch_all(&self.readers).await?)
    }

    /// Gives a page of the alerts, the oldest first, and their total.
    pub async fn alerts(&self, page: Page) -> Result<(Vec<Alert>, i64)> {
        Ok(page.of(self.all_alerts().await?))
    }
}
