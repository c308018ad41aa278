//! Idle reprocessing: which recordings are worth transcribing again, and the hidden jobs that do so.

use std::collections::BTreeMap;

use sqlx::types::Json;

use super::{Job, JobId, Result, Store, StoreError};
use crate::types::BroadcastId;

/// What makes a pass out of date.
pub struct ReprocessingReasons {
    /// The models that a pass would use now, by recogniser and preset, as in `hmm_fast`. Other recognisers get no pass.
    pub recipes: BTreeMap<String, String>,
    /// The HMM's language, since only the HMM learns from articles.
    pub language: String,
    pub new_articles: u32,
    pub rest_seconds: f64,
}

/// The current words of a broadcast beside those of an idle pass.
#[derive(sqlx::FromRow)]
pub struct PassComparison {
    /// The models that made the current words. An early version did not note them.
    pub old_recipe: Option<String>,
    /// Whether another trained acoustic model has begun to serve since then.
    pub has_new_acoustic_model: bool,
    pub old_confidence: Option<f64>,
    pub new_confidence: Option<f64>,
    pub old_words: u32,
    pub new_words: u32,
}

macro_rules! select_outdated {
    ($columns:literal, $rest:literal) => {
        concat!(
            "SELECT ",
            $columns,
            " FROM broadcasts b JOIN jobs j ON j.id = b.job,
                (SELECT coalesce(max(number), 0) AS articles FROM articles WHERE language = ?2)
            WHERE j.status = 'ready' AND j.confidence NOT NULL AND b.media_hash NOT NULL AND b.trashed_at IS NULL AND j.heard_at <= unixepoch() - ?4
                AND ?1 ->> (b.recogniser || '_' || b.preset) NOT NULL AND (
                j.recipe IS NOT ?1 ->> (b.recogniser || '_' || b.preset)
                OR j.misses_hotword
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
            "UPDATE jobs SET recipe = ?1, words_recipe = ?1, heard_at = unixepoch(), misses_hotword = 0,
                articles_seen = (SELECT coalesce(max(number), 0) FROM articles) WHERE id = ?2 AND heard_until = 0",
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
            "INSERT INTO jobs (broadcast_id, is_idle, recipe, articles_seen, heard_at) ",
            select_outdated!(
                "b.id, 1, ?1 ->> (b.recogniser || '_' || b.preset), articles, unixepoch()",
                "AND NOT EXISTS (SELECT 1 FROM jobs WHERE is_idle) ORDER BY j.confidence LIMIT 1"
            )
        ));
        let queue = queue.bind(Json(&reasons.recipes)).bind(&reasons.language).bind(reasons.new_articles);
        Ok(queue.bind(reasons.rest_seconds).execute(&self.writer).await?.rows_affected() > 0)
    }

    /// Gives the idle job, if there is one, and whether it has failed.
    pub async fn idle_job(&self) -> Result<Option<(JobId, BroadcastId, bool)>> {
        let job = sqlx::query_as(
            "SELECT id, broadcast_id, status = 'failed' FROM jobs WHERE status IN ('queued', 'processing', 'failed') AND is_idle",
        );
        Ok(job.fetch_optional(&self.readers).await?)
    }

    pub async fn has_other_than_idle_jobs(&self) -> Result<bool> {
        let any = "SELECT EXISTS (SELECT 1 FROM jobs WHERE status IN ('queued', 'processing') AND NOT is_idle)";
        Ok(sqlx::query_scalar(any).fetch_one(&self.readers).await?)
    }

    pub async fn compare_passes(&self, job: &Job) -> Result<PassComparison> {
        let compare = sqlx::query_as(
            "SELECT old.words_recipe AS old_recipe, old.confidence AS old_confidence, new.confidence AS new_confidence,
                (SELECT count(*) FROM words WHERE job = old.id) AS old_words,
                (SELECT count(*) FROM words WHERE job = new.id) AS new_words,
                EXISTS (SELECT 1 FROM models WHERE id = ?2 AND activated_at > old.heard_at) AS has_new_acoustic_model
             FROM jobs new JOIN broadcasts b ON b.id = new.broadcast_id JOIN jobs old ON old.id = b.shown_job WHERE new.id = ?1",
        );
        let compare = compare.bind(job.id).bind(job.request.trained.as_ref().map(|model| &model.id));
        compare.fetch_optional(&self.readers).await?.ok_or(StoreError::Superseded)
    }

    /// Notes that these broadcasts may have a hotword that their pass did not listen for. So may any whose words are
    /// not in the index yet.
    pub async fn note_missed_hotword(&self, broadcasts: &[BroadcastId]) -> Result<()> {
        let note = sqlx::query(
            "UPDATE jobs SET misses_hotword = 1 WHERE confidence NOT NULL AND broadcast_id IN (SELECT value FROM json_each(?))
                OR status IN ('queued', 'processing') AND recipe NOT NULL",
        );
        Ok(note.bind(Json(broadcasts)).execute(&self.writer).await.map(drop)?)
    }

    /// The current results stay, and count as tried with the job's models and vocabulary.
    pub async fn discard_idle_job(&self, job: JobId) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let discard = sqlx::query(
            "UPDATE jobs SET (recipe, misses_hotword, articles_seen, heard_at) = (i.recipe, i.misses_hotword, i.articles_seen, i.heard_at)
             FROM jobs i WHERE i.id = ?1 AND i.is_idle AND jobs.broadcast_id = i.broadcast_id;
             DELETE FROM jobs WHERE id = ?1 AND is_idle",
        );
        discard.bind(job).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }
}
