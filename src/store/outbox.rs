//! The changes that the index has yet to see, and how much is unfinished in all.

use serde::Serialize;
use sqlx::SqliteConnection;
use utoipa::ToSchema;

use super::{Result, Store};

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Counts {
    /// 0 exactly when all that was accepted is searchable or has failed.
    pub pending: i64,
    pub queued: i64,
    pub processing: i64,
    pub failed: i64,
    pub broadcasts: i64,
    pub stories: i64,
    pub articles: i64,
    /// Stories and articles that are found by their words, but not by their meaning.
    pub without_vectors: i64,
}

/// Notes, in the transaction that changes it, that a broadcast or article must be indexed again.
pub(super) async fn post(tx: &mut SqliteConnection, owner: &str) -> Result<()> {
    sqlx::query("INSERT INTO outbox (owner) VALUES (?)").bind(owner).execute(tx).await?;
    Ok(())
}

impl Store {
    /// The latest first, so that today's news is found again soonest.
    pub async fn post_everything(&self) -> Result<()> {
        let post = sqlx::query(
            "INSERT INTO outbox (owner)
             SELECT id FROM (SELECT id, created_at FROM broadcasts UNION ALL SELECT id, created_at FROM articles)
             WHERE id NOT IN (SELECT owner FROM outbox) ORDER BY created_at DESC",
        );
        post.execute(&self.writer).await?;
        Ok(())
    }

    /// The oldest entries, each with its number and the id of its broadcast or article.
    pub async fn outbox(&self, limit: u32) -> Result<Vec<(i64, String)>> {
        Ok(sqlx::query_as("SELECT number, owner FROM outbox ORDER BY number LIMIT ?")
            .bind(limit)
            .fetch_all(&self.readers)
            .await?)
    }

    pub async fn last_in_outbox(&self) -> Result<Option<i64>> {
        Ok(sqlx::query_scalar("SELECT max(number) FROM outbox").fetch_one(&self.readers).await?)
    }

    pub async fn clear_outbox(&self, through: i64) -> Result<()> {
        sqlx::query("DELETE FROM outbox WHERE number <= ?").bind(through).execute(&self.writer).await?;
        Ok(())
    }

    /// One statement, so that work passing from the queue to the outbox is never missed.
    pub async fn counts(&self, vectors_are_coming: bool) -> Result<Counts> {
        let counts = sqlx::query_as(
            "SELECT (SELECT count(*) FROM (
                    SELECT broadcast_id FROM jobs WHERE status IN ('queued', 'processing') AND NOT is_idle
                    UNION SELECT broadcast_id FROM chores UNION SELECT owner FROM outbox
                    UNION SELECT owner FROM vectors WHERE bytes IS NULL AND ?
                )) AS pending,
                (SELECT count(*) FROM jobs WHERE status = 'queued' AND NOT is_idle) AS queued,
                (SELECT count(*) FROM jobs WHERE status = 'processing' AND NOT is_idle) AS processing,
                (SELECT count(*) FROM jobs WHERE status = 'failed' AND NOT is_idle) AS failed,
                (SELECT count(*) FROM broadcasts) AS broadcasts,
                (SELECT count(*) FROM stories) AS stories,
                (SELECT count(*) FROM articles) AS articles,
                (SELECT count(*) FROM vectors WHERE bytes IS NULL) AS without_vectors",
        );
        Ok(counts.bind(vectors_are_coming).fetch_one(&self.readers).await?)
    }
}
