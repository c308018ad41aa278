//! Stores share links, each of which opens one stretch of a broadcast until it expires.

use jiff::Timestamp;
use sqlx::SqliteConnection;

use super::{Instant, Page, Result, Store};
use crate::types::{BroadcastId, ShareId, Span, random_bytes};

#[derive(Clone, sqlx::FromRow)]
pub struct Share {
    pub id: ShareId,
    pub token: String,
    pub broadcast_id: BroadcastId,
    #[sqlx(flatten)]
    pub span: Span,
    pub title: Option<String>,
    pub created_at: Instant,
    pub expires_at: Instant,
}

impl Share {
    pub fn new(broadcast_id: BroadcastId, span: Span, title: Option<String>, expires_at: Timestamp) -> Result<Self> {
        let token = hex::encode(&random_bytes()?[..16]);
        let expires_at = Instant(Timestamp::from_second(expires_at.as_second()).unwrap_or(expires_at));
        Ok(Self { id: ShareId::generate(), token, broadcast_id, span, title, created_at: Instant::now(), expires_at })
    }

    /// The address of its page, or of a `part` such as `/clip`.
    pub fn url(&self, base: &str, part: &str) -> String {
        format!("{base}/shared/{}{part}?token={}", self.id, self.token)
    }
}

pub(super) async fn insert(tx: &mut SqliteConnection, share: &Share) -> Result<()> {
    let add = sqlx::query("INSERT INTO shares SELECT ?, ?, id, ?, ?, ?, ?, ? FROM broadcasts WHERE id = ?");
    let add = add.bind(&share.id).bind(&share.token).bind(share.span.start).bind(share.span.end).bind(&share.title);
    let add = add.bind(share.created_at.0.as_second()).bind(share.expires_at.0.as_second());
    Ok(add.bind(&share.broadcast_id).execute(tx).await.map(drop)?)
}

impl Store {
    pub async fn add_share(&self, share: &Share) -> Result<()> {
        insert(&mut *self.writer.acquire().await?, share).await
    }

    /// One that has expired is not given.
    pub async fn share(&self, id: &ShareId) -> Result<Option<Share>> {
        let find = sqlx::query_as("SELECT * FROM shares WHERE id = ? AND expires_at > unixepoch()");
        Ok(find.bind(id).fetch_optional(&self.readers).await?)
    }

    /// Gives a page of those that have not expired, the latest first, and their total.
    pub async fn shares(&self, broadcast: Option<&BroadcastId>, page: Page) -> Result<(Vec<Share>, i64)> {
        let mut tx = self.readers.begin().await?;
        let list = sqlx::query_as(
            "SELECT * FROM shares WHERE broadcast_id = coalesce(?, broadcast_id) AND expires_at > unixepoch()
            ORDER BY rowid DESC LIMIT ? OFFSET ?",
        );
        let list = list.bind(broadcast).bind(page.limit).bind(page.offset).fetch_all(&mut *tx).await?;
        let total =
            "SELECT count(*) FROM shares WHERE broadcast_id = coalesce(?, broadcast_id) AND expires_at > unixepoch()";
        Ok((list, sqlx::query_scalar(total).bind(broadcast).fetch_one(&mut *tx).await?))
    }

    /// Tells whether there was such a share.
    pub async fn delete_share(&self, id: &ShareId) -> Result<bool> {
        Ok(sqlx::query("DELETE FROM shares WHERE id = ?").bind(id).execute(&self.writer).await?.rows_affected() > 0)
    }

    pub async fn delete_expired_shares(&self) -> Result<()> {
        if sqlx::query("SELECT 1 FROM shares WHERE expires_at <= unixepoch()")
            .fetch_optional(&self.readers)
            .await?
            .is_some()
        {
            sqlx::query("DELETE FROM shares WHERE expires_at <= unixepoch()").execute(&self.writer).await?;
        }
        Ok(())
    }
}
