//! What jobs produce. Each result is committed together with the job's next stage, so it is stored exactly once.

use sqlx::types::Json;
use sqlx::{QueryBuilder, Sqlite, Transaction};

use super::{Job, JobId, Result, Stage, Store, StoreError, Told, alerts, chores, outbox, speakers, stories};
use crate::asr::Watermark;
use crate::audio::Decoder;
use crate::diarization::Segmentation;
use crate::types::{Alternative, BroadcastId, Language, Seconds, Segment, Word};

/// Well within SQLite's limit on the parameters of one statement.
const ROWS_PER_INSERT: usize = 1000;

impl Store {
    /// Starts the transaction that moves a job on, if the job is still wanted and at the stage `from`.
    async fn advance(&self, job: &Job, from: Stage, to: Stage, progress: f32) -> Result<Transaction<'static, Sqlite>> {
        let mut tx = self.writer.begin().await?;
        let advance = sqlx::query(
            "UPDATE jobs SET stage = ?, progress = ?, crashes = 0, error = NULL WHERE id = ? AND status = 'processing' AND stage = ?",
        );
        match advance.bind(to).bind(progress).bind(job.id).bind(from).execute(&mut *tx).await?.rows_affected() {
            0 => Err(StoreError::Superseded),
            _ => Ok(tx),
        }
    }

    pub async fn save_decoding(
        &self,
        job: &Job,
        (duration, decoder): (Seconds, Option<Decoder>),
        warnings: &[String],
        progress: f32,
    ) -> Result<()> {
        let mut tx = self.advance(job, Stage::Decode, Stage::Segment, progress).await?;
        sqlx::query("UPDATE jobs SET warnings = ? WHERE id = ?")
            .bind(Json(warnings))
            .bind(job.id)
            .execute(&mut *tx)
            .await?;
        sqlx::query("UPDATE broadcasts SET duration = ?, decoder = ? WHERE id = ?")
            .bind(duration)
            .bind(decoder)
            .bind(&job.broadcast_id)
            .execute(&mut *tx)
            .await?;
        Ok(tx.commit().await?)
    }

    pub async fn save_segments(
        &self,
        job: &Job,
        Segmentation { segments, voices }: &Segmentation,
        progress: f32,
    ) -> Result<()> {
        let mut tx = self.advance(job, Stage::Segment, Stage::Recognise, progress).await?;
        for (first, rows) in (0_i64..).step_by(ROWS_PER_INSERT).zip(segments.chunks(ROWS_PER_INSERT)) {
            let mut insert = QueryBuilder::new(r#"INSERT INTO segments (job, position, start, "end", kind, speaker) "#);
            insert.push_values((first..).zip(rows), |mut row, (position, Segment { span, kind, speaker })| {
                row.push_bind(job.id)
                    .push_bind(position)
                    .push_bind(span.start)
                    .push_bind(span.end)
                    .push_bind(kind)
                    .push_bind(speaker);
            });
            insert.build().persistent(false).execute(&mut *tx).await?;
        }
        speakers::add_voices(&mut tx, job.id, voices).await?;
        Ok(tx.commit().await?)
    }

    /// Appends one batch, which takes the job to `position`. `warnings` replace the job's.
    pub async fn save_words(
        &self,
        job: &Job,
        (words, alternatives): (&[Word], &[Alternative]),
        position: &Watermark,
        warnings: &[String],
        progress: f32,
    ) -> Result<()> {
        let mut tx = self.advance(job, Stage::Recognise, Stage::Recognise, progress).await?;
        sqlx::query("UPDATE jobs SET heard_until = ?, languages = ?, warnings = ? WHERE id = ?")
            .bind(position.until)
            .bind(Json(&position.languages))
            .bind(Json(warnings))
            .bind(job.id)
            .execute(&mut *tx)
            .await?;
        let next = sqlx::query_scalar("SELECT coalesce(max(position) + 1, 0) FROM words WHERE job = ?");
        let next: i64 = next.bind(job.id).fetch_one(&mut *tx).await?;
        for (first, rows) in (next..).step_by(ROWS_PER_INSERT).zip(words.chunks(ROWS_PER_INSERT)) {
            let mut insert = QueryBuilder::new(r#"INSERT INTO words (job, position, start, "end", text, confidence) "#);
            insert.push_values((first..).zip(rows), |mut row, (position, Word { text, span, confidence })| {
                row.push_bind(job.id)
                    .push_bind(position)
                    .push_bind(span.start)
                    .push_bind(span.end)
                    .push_bind(text)
                    .push_bind(confidence);
            });
            insert.build().persistent(false).execute(&mut *tx).await?;
        }
        let add = "INSERT INTO alternatives SELECT ?, value ->> 'at', value ->> 'text', value ->> 'confidence' FROM json_each(?)";
        sqlx::query(add).bind(job.id).bind(Json(alternatives)).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    pub async fn warnings_of_job(&self, job: JobId) -> Result<Vec<String>> {
        let warnings = sqlx::query_scalar("SELECT warnings FROM jobs WHERE id = ?").bind(job);
        Ok(warnings.fetch_optional(&self.readers).await?.map(|Json(warnings)| warnings).unwrap_or_default())
    }

    /// The language that was `found` becomes the broadcast's, unless one was given.
    pub async fn finish_words(&self, job: &Job, found: Option<&Language>, progress: f32) -> Result<()> {
        let mut tx = self.advance(job, Stage::Recognise, Stage::Stories, progress).await?;
        let mean = sqlx::query(
            "UPDATE jobs SET confidence = (SELECT avg(confidence) FROM words WHERE job = ?1) WHERE id = ?1",
        );
        mean.bind(job.id).execute(&mut *tx).await?;
        let adopt =
            sqlx::query("UPDATE broadcasts SET language = ?1 WHERE id = ?2 AND NOT language_given AND language != ?1");
        if adopt.bind(found).bind(&job.broadcast_id).execute(&mut *tx).await?.rows_affected() > 0 {
            outbox::post(&mut tx, &job.broadcast_id.0).await?;
        }
        Ok(tx.commit().await?)
    }

    /// Also puts this job's results on show in place of those of `revision`.
    pub async fn save_stories(&self, job: &Job, revision: u32, told: &Told, progress: f32) -> Result<()> {
        let (mut tx, id) = (self.advance(job, Stage::Stories, Stage::Index, progress).await?, &job.broadcast_id);
        stories::save(&mut tx, id, revision, told).await?;
        speakers::carry_over(&mut tx, job).await?;
        let show = sqlx::query(
            "UPDATE broadcasts SET job = ?1, shown_job = ?1 WHERE id = ?2;
             UPDATE jobs SET is_idle = 0 WHERE id = ?1;
             DELETE FROM jobs WHERE broadcast_id = ?2 AND id != ?1",
        );
        show.bind(job.id).bind(id).execute(&mut *tx).await?;
        chores::post_for_new_results(&mut tx, id).await?;
        if revision == 0 {
            alerts::announce(&mut tx, &id.0).await?;
        }
        Ok(tx.commit().await?)
    }

    /// In order.
    pub async fn alternatives(&self, broadcast: &BroadcastId) -> Result<Vec<Alternative>> {
        let shown =
            "SELECT * FROM alternatives WHERE job = (SELECT shown_job FROM broadcasts WHERE id = ?) ORDER BY at";
        Ok(sqlx::query_as(shown).bind(broadcast).fetch_all(&self.readers).await?)
    }

    pub async fn segments_of_job(&self, job: JobId) -> Result<Vec<Segment>> {
        Ok(sqlx::query_as("SELECT * FROM segments WHERE job = ? ORDER BY position")
            .bind(job)
            .fetch_all(&self.readers)
            .await?)
    }

    /// With the broadcast's corrections.
    pub async fn words_of_job(&self, job: &Job) -> Result<Vec<Word>> {
        let words = sqlx::query_as("SELECT * FROM words WHERE job = ? ORDER BY position").bind(job.id);
        self.corrected(words.fetch_all(&self.readers).await?, &job.broadcast_id).await
    }

    pub async fn segments(&self, broadcast: &BroadcastId) -> Result<Vec<Segment>> {
        let shown = sqlx::query_as(
            "SELECT * FROM segments WHERE job = (SELECT shown_job FROM broadcasts WHERE id = ?) ORDER BY position",
        );
        Ok(shown.bind(broadcast).fetch_all(&self.readers).await?)
    }

    /// With its corrections.
    pub async fn words(&self, broadcast: &BroadcastId) -> Result<Vec<Word>> {
        let shown = sqlx::query_as(
            "SELECT * FROM words WHERE job = (SELECT shown_job FROM broadcasts WHERE id = ?) ORDER BY position",
        );
        self.corrected(shown.bind(broadcast).fetch_all(&self.readers).await?, broadcast).await
    }
}
