//! Idle reprocessing: which recordings are worth transcribing again, and the hidden jobs that do so.

use std::collections::BTreeMap;

use sqlx::types::Json;

use super::{Job, JobId, Result, Store};

/// What makes a pass out of date.
pub struct ReprocessingReasons {
    /// The models that a pass would use now, by recogniser and preset, as in `hmm_fast`.
    pub recipes: BTreeMap<String, String>,
    /// The HMM's language, since only the HMM learns from articles.
    pub language: String,
    pub new_articles: u32,
    pub rest_seconds: f64,
}

macro_rules! select_outdated {
    ($columns:literal, $rest:literal) => {
        concat!(
            "SELECT ",
            $columns,
            " FROM broadcasts b JOIN jobs j ON j.id = b.job,
                (SELECT coalesce(max(number), 0) AS articles FROM articles WHERE language = ?2)
            WHERE j.status = 'ready' AND j.confidence NOT NULL AND j.heard_at <= unixepoch() - ?4 AND (
                j.recipe IS NOT ?1 ->> (b.recogniser || '_' || b.preset)
                OR j.names_seen < (SELECT max(number) FROM vocabulary)
                OR b.recogniser != 'whisper' AND j.heard_at < (SELECT max(activated_at) FROM models m
                    WHERE m.kind = 'acoustic' AND m.language = b.language AND (m.channel IS NULL OR m.channel = b.channel))
                OR b.recogniser != 'whisper' AND b.language = ?2
                    AND articles >= max(2 * j.articles_seen, j.articles_seen + ?3)) ",
            $rest
        )
    };
}

impl Store {
    pub async fn note_recipe(&self, job: &Job, recipe: &str) -> Result<()> {
        let note = sqlx::query(
            "UPDATE jobs SET recipe = ?, heard_at = unixepoch(), names_seen = (SELECT coalesce(max(number), 0) FROM vocabulary),
                articles_seen = (SELECT coalesce(max(number), 0) FROM articles) WHERE id = ? AND heard_until = 0",
        );
        Ok(note.bind(recipe).bind(job.id).execute(&self.writer).await.map(drop)?)
    }

    pub async fn count_outdated(&self, reasons: &ReprocessingReasons) -> Result<u32> {
        let count = sqlx::query_scalar(select_outdated!("count(*)", "")).bind(Json(&reasons.recipes));
        let count = count.bind(&reasons.language).bind(reasons.new_articles).bind(reasons.rest_seconds);
        Ok(count.fetch_one(&self.readers).await?)
    }

    /// Queues the least confident outdated recording, unless there is an idle job. It tells whether it did.
    pub async fn queue_idle_job(&self, reasons: &ReprocessingReasons) -> Result<bool> {
        let queue = sqlx::query(concat!(
            "INSERT INTO jobs (broadcast_id, is_idle, recipe, names_seen, articles_seen, heard_at) ",
            select_outdated!(
                "b.id, 1, ?1 ->> (b.recogniser || '_' || b.preset),
                    (SELECT coalesce(max(number), 0) FROM vocabulary), articles, unixepoch()",
                "AND NOT EXISTS (SELECT 1 FROM jobs WHERE is_idle) ORDER BY j.confidence LIMIT 1"
            )
        ));
        let queue = queue.bind(Json(&reasons.recipes)).bind(&reasons.language).bind(reasons.new_articles);
        Ok(queue.bind(reasons.rest_seconds).execute(&self.writer).await?.rows_affected() > 0)
    }

    /// Gives the idle job, if there is one, and whether it has failed.
    pub async fn idle_job(&self) -> Result<Option<(JobId, crate::types::BroadcastId, bool)>> {
        let job = sqlx::query_as(
            "SELECT id, broadcast_id, status = 'failed' FROM jobs WHERE status IN ('queued', 'processing', 'failed') AND is_idle",
        );
        Ok(job.fetch_optional(&self.readers).await?)
    }

    pub async fn has_other_than_idle_jobs(&self) -> Result<bool> {
        let any = "SELECT EXISTS (SELECT 1 FROM jobs WHERE status IN ('queued', 'processing') AND NOT is_idle)";
        Ok(sqlx::query_scalar(any).fetch_one(&self.readers).await?)
    }

    /// How much more confident the job's words are than the current ones. It is `None` if the job has no words.
    pub async fn gain_of(&self, job: &Job) -> Result<Option<f64>> {
        let gain = sqlx::query_scalar(
            "SELECT (SELECT confidence FROM jobs WHERE id = ?)
                - (SELECT confidence FROM jobs j JOIN broadcasts b ON j.id = b.shown_job WHERE b.id = ?)",
        );
        Ok(gain.bind(job.id).bind(&job.broadcast_id).fetch_one(&self.readers).await?)
    }

    /// The current results stay, and count as tried with the job's models and vocabulary.
    pub async fn discard_idle_job(&self, job: JobId) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let discard = sqlx::query(
            "UPDATE jobs SET (recipe, names_seen, articles_seen, heard_at) = (i.recipe, i.names_seen, i.articles_seen, i.heard_at)
             FROM jobs i WHERE i.id = ?1 AND i.is_idle AND jobs.broadcast_id = i.broadcast_id;
             DELETE FROM jobs WHERE id = ?1 AND is_idle",
        );
        discard.bind(job).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }
}
