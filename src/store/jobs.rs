//! The durable job queue, which takes a job from `queued` to its end.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use utoipa::ToSchema;

use super::{Result, Store, models};
use crate::asr::{RecognitionRequest, Watermark};
use crate::types::BroadcastId;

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

/// A job that a worker has claimed.
#[derive(Clone, Debug, sqlx::FromRow)]
pub struct Job {
    pub id: JobId,
    pub broadcast_id: BroadcastId,
    pub media_hash: Option<String>,
    /// A job with captions needs no recogniser.
    has_captions: bool,
    #[sqlx(flatten)]
    pub request: RecognitionRequest,
    channel: Option<String>,
    pub stage: Stage,
    #[sqlx(flatten)]
    pub position: Watermark,
    #[sqlx(json)]
    pub vocabulary: Vec<String>,
    /// An idle job is hidden from the status, and runs only while there is nothing else to do.
    pub is_idle: bool,
    /// Its broadcast is on air, so it goes on for as long as sound comes.
    pub live: bool,
    /// It is a stream's first pass, which goes before uploads.
    is_urgent: bool,
    pub failures: u32,
    /// A suspect job was running at two crashes in a row, and may be their cause.
    is_suspect: bool,
}

/// Which jobs a worker takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Lane {
    OnAir,
    /// The passes over broadcasts that have just gone off air.
    Closing,
    /// All jobs but those on air.
    Any,
}

/// Gives the broadcast a new job in place of any other. Finished results stay visible until the new ones are whole.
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

/// The first due job of each kind, the oldest first. Suspects come last, and of those the least suspect first.
async fn next_jobs(database: &mut SqliteConnection) -> Result<Vec<Job>> {
    let jobs = sqlx::query_as(
        "SELECT j.*, b.media_hash, b.recogniser, b.preset, b.language, b.language_given, b.vocabulary, b.channel,
            b.live, b.is_from_stream AND b.revision = 0 AS is_urgent,
            EXISTS (SELECT 1 FROM captions WHERE broadcast_id = b.id) AS has_captions,
            j.crashes >= 2 AS is_suspect, min((iif(j.crashes >= 2, j.crashes, 0) << 40) + j.id) AS turn
         FROM jobs j JOIN broadcasts b ON b.id = j.broadcast_id WHERE j.status = 'queued' AND j.not_before <= unixepoch()
            AND NOT (j.is_idle AND EXISTS (SELECT 1 FROM jobs WHERE status IN ('queued', 'processing') AND NOT is_idle))
         GROUP BY has_captions, b.recogniser, b.preset, b.language, b.language_given, b.channel, b.live, is_urgent
        ORDER BY is_suspect, NOT is_urgent, turn",
    );
    let mut jobs: Vec<Job> = jobs.fetch_all(&mut *database).await?;
    let active = models::active(database).await?;
    jobs.iter_mut().for_each(|job| job.request.choose_model(&active, job.channel.as_deref()));
    Ok(jobs)
}

impl Store {
    pub async fn reprocess(
        &self,
        broadcast: &BroadcastId,
        request: &RecognitionRequest,
        track: Option<u32>,
    ) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let change = sqlx::query(
            "UPDATE broadcasts SET recogniser = ?, preset = ?, asked_track = coalesce(?, asked_track) WHERE id = ?",
        );
        if change
            .bind(request.recogniser)
            .bind(request.preset)
            .bind(track)
            .bind(broadcast)
            .execute(&mut *tx)
            .await?
            .rows_affected()
            > 0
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

    /// Gives the recognition requests of the jobs that are due.
    pub async fn waiting_requests(&self) -> Result<Vec<RecognitionRequest>> {
        Ok(next_jobs(&mut *self.readers.acquire().await?)
            .await?
            .into_iter()
            .filter(|job| !job.has_captions)
            .map(|job| job.request)
            .collect())
    }

    /// The oldest due job that has captions or can be recognised. A suspect starts only when no other job is in hand,
    /// so that a crash is held against the right one.
    pub async fn claim_job(
        &self,
        lane: Lane,
        can_recognise: impl Fn(&RecognitionRequest) -> bool,
    ) -> Result<Option<Job>> {
        let is_in_lane = |job: &Job| job.live == (lane == Lane::OnAir) && (job.is_urgent || lane == Lane::Any);
        let can_start = |job: &Job| is_in_lane(job) && (job.has_captions || can_recognise(&job.request));
        if !next_jobs(&mut *self.readers.acquire().await?).await?.iter().any(can_start) {
            return Ok(None);
        }
        // It reads before it writes, and a visitor's write in between would make that fail.
        let mut tx = self.writer.begin_with("BEGIN IMMEDIATE").await?;
        let is_busy = sqlx::query(
            "SELECT 1 FROM jobs j JOIN broadcasts b ON b.id = broadcast_id WHERE status = 'processing' AND NOT live",
        );
        let is_busy = is_busy.fetch_optional(&mut *tx).await?;
        let job = next_jobs(&mut tx).await?.into_iter().find(can_start);
        let job = job.filter(|job| job.live || !job.is_suspect || is_busy.is_none());
        if let Some(job) = &job {
            sqlx::query("UPDATE jobs SET status = 'processing' WHERE id = ?").bind(job.id).execute(&mut *tx).await?;
        }
        tx.commit().await?;
        Ok(job)
    }

    /// Requeues the jobs that the last process was running, unless that happened `max_crashes` times without progress.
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

    /// Puts the job back in the queue without counting a failure.
    pub async fn release_job(&self, job: JobId) -> Result<()> {
        sqlx::query("UPDATE jobs SET status = 'queued' WHERE id = ? AND status = 'processing'")
            .bind(job)
            .execute(&self.writer)
            .await?;
        Ok(())
    }

    /// Puts the job back for a while, for a cause that is not its own and counts as no failure.
    pub async fn postpone_job(&self, job: JobId, cause: &str, seconds: u32) -> Result<()> {
        let postpone = sqlx::query(
            "UPDATE jobs SET status = 'queued', error = ?, not_before = unixepoch() + ? WHERE id = ? AND status = 'processing'",
        );
        Ok(postpone.bind(cause).bind(seconds).bind(job).execute(&self.writer).await.map(drop)?)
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
