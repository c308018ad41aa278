//! The durable queue: a job's way from `queued` to its end.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use utoipa::ToSchema;

use super::{Result, Store};
use crate::types::{BroadcastId, Language, Seconds};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, sqlx::Type)]
#[sqlx(transparent)]
pub struct JobId(i64);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum Status {
    Queued,
    Processing,
    Ready,
    Failed,
    Cancelled,
}

/// The steps of a job, in order.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum Stage {
    Decode,
    Segment,
    Recognise,
    Stories,
    Index,
    Done,
}

/// A job in a worker's hands.
#[derive(Clone, Debug, sqlx::FromRow)]
pub struct Job {
    pub id: JobId,
    pub broadcast_id: BroadcastId,
    pub media_hash: Option<String>,
    /// Known past the stage `decode`.
    pub duration: Option<Seconds>,
    pub language: Language,
    pub stage: Stage,
    pub heard_until: Seconds,
    pub failures: u32,
}

/// Gives the broadcast a new job in place of any other. Finished results stay on show until the new ones are whole.
pub(super) async fn enqueue(tx: &mut SqliteConnection, broadcast: &BroadcastId) -> Result<()> {
    let job: JobId = sqlx::query_scalar("INSERT INTO jobs (broadcast_id) VALUES (?) RETURNING id")
        .bind(broadcast)
        .fetch_one(&mut *tx)
        .await?;
    sqlx::query(
        "UPDATE broadcasts SET job = ?1,
            shown_job = coalesce((SELECT id FROM jobs WHERE id = shown_job AND stage IN ('index', 'done')), ?1)
         WHERE id = ?2;
         UPDATE jobs SET status = 'ready', stage = 'done' WHERE broadcast_id = ?2 AND stage = 'index';
         DELETE FROM jobs WHERE broadcast_id = ?2 AND id != ?1 AND stage != 'done'",
    )
    .bind(job)
    .bind(broadcast)
    .execute(tx)
    .await?;
    Ok(())
}

impl Store {
    pub async fn reprocess(&self, broadcast: &BroadcastId) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        if sqlx::query("SELECT 1 FROM broadcasts WHERE id = ?")
            .bind(broadcast)
            .fetch_optional(&mut *tx)
            .await?
            .is_some()
        {
            enqueue(&mut tx, broadcast).await?;
        }
        Ok(tx.commit().await?)
    }

    /// A job whose stories are stored is past cancelling.
    pub async fn cancel(&self, job: JobId) -> Result<()> {
        let cancel = sqlx::query(
            "UPDATE jobs SET status = 'cancelled' WHERE id = ? AND status IN ('queued', 'processing') AND stage != 'index'",
        );
        cancel.bind(job).execute(&self.writer).await?;
        Ok(())
    }

    pub async fn has_job_to_recognise(&self) -> Result<bool> {
        let due = sqlx::query_scalar(
            "SELECT EXISTS (SELECT 1 FROM jobs j WHERE status = 'queued'
                AND NOT EXISTS (SELECT 1 FROM captions WHERE broadcast_id = j.broadcast_id))",
        );
        Ok(due.fetch_one(&self.readers).await?)
    }

    /// The oldest due job. One that was in hand at two crashes in a row may be their cause, and waits for the others.
    /// Without a recogniser, only a job with captions is taken.
    pub async fn claim_job(&self, can_recognise: bool) -> Result<Option<Job>> {
        let mut tx = self.writer.begin().await?;
        let job: Option<Job> = sqlx::query_as(
            "SELECT j.*, b.media_hash, b.language, b.duration FROM jobs j JOIN broadcasts b ON b.id = j.broadcast_id
             WHERE j.status = 'queued' AND j.not_before <= unixepoch()
                AND (? OR EXISTS (SELECT 1 FROM captions WHERE broadcast_id = b.id))
             ORDER BY j.crashes >= 2, j.id LIMIT 1",
        )
        .bind(can_recognise)
        .fetch_optional(&mut *tx)
        .await?;
        if let Some(job) = &job {
            sqlx::query("UPDATE jobs SET status = 'processing' WHERE id = ?").bind(job.id).execute(&mut *tx).await?;
        }
        tx.commit().await?;
        Ok(job)
    }

    /// Queues again what the last process had in hand, unless that has happened `max_crashes` times without progress.
    pub async fn recover_jobs(&self, max_crashes: u32) -> Result<u64> {
        let recovered = sqlx::query(
            "UPDATE jobs SET crashes = crashes + 1, status = iif(crashes + 1 >= ?1, 'failed', 'queued'),
                error = iif(crashes + 1 >= ?1, ?2, error) WHERE status = 'processing'",
        );
        let error = format!(
            "the service died {max_crashes} times in a row while it worked on this file; reprocess it to try again"
        );
        Ok(recovered.bind(max_crashes).bind(error).execute(&self.writer).await?.rows_affected())
    }

    /// Puts the job back with nothing held against it.
    pub async fn release_job(&self, job: JobId) -> Result<()> {
        sqlx::query("UPDATE jobs SET status = 'queued' WHERE id = ? AND status = 'processing'")
            .bind(job)
            .execute(&self.writer)
            .await?;
        Ok(())
    }

    /// Records a failure. With `retry_in` seconds the job is queued again; without, it has failed.
    pub async fn fail_job(&self, job: JobId, error: &str, retry_in: Option<u32>) -> Result<()> {
        let fail = sqlx::query(
            "UPDATE jobs SET failures = failures + 1, error = ?1, status = iif(?2 IS NULL, 'failed', 'queued'),
                not_before = unixepoch() + coalesce(?2, 0) WHERE id = ?3 AND status = 'processing'",
        );
        fail.bind(error).bind(retry_in).bind(job).execute(&self.writer).await?;
        Ok(())
    }

    pub async fn finish_job(&self, job: JobId) -> Result<()> {
        let finish = sqlx::query(
            "UPDATE jobs SET status = 'ready', stage = 'done', progress = 1, error = NULL WHERE id = ? AND status = 'processing'",
        );
        finish.bind(job).execute(&self.writer).await?;
        Ok(())
    }
}
