//! How much the archive holds, and how much work on it is unfinished.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Result, Store};

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Counts {
    /// The unfinished work. It is 0 exactly when all that was accepted is searchable or has failed. This and the next
    /// two leave out what is on air.
    pub pending: i64,
    pub queued: i64,
    pub processing: i64,
    pub failed: i64,
    /// The broadcasts in the trash, which the next two leave out.
    pub trashed: i64,
    pub broadcasts: i64,
    pub stories: i64,
    pub articles: i64,
    /// Stories and articles that are found by their words, but have no embeddings yet.
    pub without_vectors: i64,
    /// Broadcasts and articles that a rebuild of the index or a large import has yet to index.
    pub index_backlog: i64,
    /// Background tasks whose last attempt ended in an error. `/v1/tasks` lists them.
    pub failing_tasks: i64,
}

impl Store {
    /// It is one statement, so that work passing from a job to a task is never missed.
    pub async fn counts(&self, embeddings_are_coming: bool) -> Result<Counts> {
        let counts = sqlx::query_as(
            "SELECT (SELECT count(*) FROM (
                    SELECT broadcast_id FROM jobs WHERE status IN ('queued', 'processing') AND NOT is_idle
                    UNION SELECT subject FROM tasks
                        WHERE kind IN ('index', 'respell', 'trim', 'segment_stories', 'find_voice', 'identify_speakers', iif(?, 'embed', NULL))
                        AND NOT is_set_aside
                    EXCEPT SELECT id FROM broadcasts WHERE live
                )) AS pending,
                (SELECT count(*) FROM jobs WHERE status = 'queued' AND NOT is_idle
                    AND id NOT IN (SELECT job FROM broadcasts WHERE live)) AS queued,
                (SELECT count(*) FROM jobs WHERE status = 'processing' AND NOT is_idle
                    AND id NOT IN (SELECT job FROM broadcasts WHERE live)) AS processing,
                (SELECT count(*) FROM jobs WHERE status = 'failed' AND NOT is_idle) AS failed,
                broadcasts - trashed AS broadcasts, trashed, articles,
                stories - (SELECT count(*) FROM broadcasts b CROSS JOIN stories ON broadcast_id = b.id WHERE trashed_at NOT NULL) AS stories,
                (SELECT count(*) FROM vectors WHERE bytes IS NULL) AS without_vectors,
                (SELECT count(*) FROM tasks WHERE kind = 'index' AND priority = 1) AS index_backlog,
                (SELECT count(*) FROM tasks WHERE last_error NOT NULL) AS failing_tasks
             FROM totals, (SELECT count(*) AS trashed FROM broadcasts WHERE trashed_at NOT NULL)",
        );
        Ok(counts.bind(embeddings_are_coming).fetch_one(&self.readers).await?)
    }
}
