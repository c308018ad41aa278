//! The outbox of the alerts' mails. A hit goes into exactly one mail, which stays here until a server has taken it.

use jiff::Timestamp;
use sqlx::types::Json;

use super::{AlertHit, Result, Share, Store, shares};
use crate::types::{AlertId, MailId};

#[derive(sqlx::FromRow)]
pub struct Mail {
    pub id: MailId,
    pub alert_id: AlertId,
    pub subject: String,
    pub body: String,
    pub attempts: u32,
}

impl Store {
    pub async fn alerts_with_unmailed_hits(&self) -> Result<Vec<AlertId>> {
        Ok(sqlx::query_scalar("SELECT DISTINCT alert_id FROM alert_hits WHERE awaits_mail")
            .fetch_all(&self.readers)
            .await?)
    }

    /// The oldest hits that were found before an instant, and are in no mail yet.
    pub async fn unmailed_hits(&self, alert: &AlertId, before: Timestamp, most: u32) -> Result<Vec<AlertHit>> {
        let hits = sqlx::query_as(
            "SELECT * FROM alert_hits WHERE alert_id = ? AND awaits_mail AND created_at < ? ORDER BY rowid LIMIT ?",
        );
        Ok(hits.bind(alert).bind(before.as_second()).bind(most).fetch_all(&self.readers).await?)
    }

    /// Stores a mail together with the links in it, and notes that these hits are in one.
    pub async fn post_mail(&self, mail: &Mail, hits: &[AlertHit], links: &[Share]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let post = sqlx::query(
            "INSERT INTO mails (id, alert_id, subject, body) SELECT ?1, id, ?3, ?4 FROM alerts WHERE id = ?2 AND email NOT NULL;
            UPDATE alert_hits SET awaits_mail = 0 WHERE id IN (SELECT value FROM json_each(?5))",
        );
        let post = post.bind(&mail.id).bind(&mail.alert_id).bind(&mail.subject).bind(&mail.body);
        post.bind(Json(Vec::from_iter(hits.iter().map(|hit| &hit.id)))).execute(&mut *tx).await?;
        for link in links {
            shares::insert(&mut tx, link).await?;
        }
        Ok(tx.commit().await?)
    }

    pub async fn due_mail(&self) -> Result<Option<Mail>> {
        let due =
            sqlx::query_as("SELECT * FROM mails WHERE next_attempt_at <= unixepoch() ORDER BY attempts, rowid LIMIT 1");
        Ok(due.fetch_optional(&self.readers).await?)
    }

    pub async fn note_mail_sent(&self, id: &MailId) -> Result<()> {
        Ok(sqlx::query("DELETE FROM mails WHERE id = ?").bind(id).execute(&self.writer).await.map(drop)?)
    }

    pub async fn postpone_mail(&self, id: &MailId, error: &str, until: Timestamp) -> Result<()> {
        let note =
            sqlx::query("UPDATE mails SET attempts = attempts + 1, last_error = ?, next_attempt_at = ? WHERE id = ?");
        Ok(note.bind(error).bind(until.as_second()).bind(id).execute(&self.writer).await.map(drop)?)
    }
}
