//! The results that a job commits as it goes: its words, and for a broadcast on air its segments and stories too.

use sqlx::types::Json;

use super::results::{adopt_language, append_segments, append_words};
use super::{Job, JobId, Priority, Result, Stage, Store, StoredStory, alerts, speakers, stories, tasks, vectors};
use crate::asr::Watermark;
use crate::diarization::{Segmentation, Voiceprint};
use crate::types::{Alternative, Seconds, Word};

/// What takes a job's words on to `position`.
#[derive(Default)]
pub struct Round {
    pub words: Vec<Word>,
    pub alternatives: Vec<Alternative>,
    pub position: Watermark,
    /// They replace the job's.
    pub warnings: Vec<String>,
    /// The segments of the same sound, unless the job has all of its own already.
    pub segmentation: Option<Segmentation>,
    /// Whether searches and mention alerts are to see the words so far. Those of a later pass wait for its end.
    pub is_published: bool,
}

impl Store {
    pub async fn save_round(&self, job: &Job, round: &Round, progress: f32) -> Result<()> {
        let id = &job.broadcast_id;
        let mut tx = self.advance(job, Stage::Recognise, Stage::Recognise, progress).await?;
        let note = sqlx::query("UPDATE jobs SET heard_until = ?, languages = ?, warnings = ? WHERE id = ?");
        let note = note.bind(round.position.until).bind(Json(&round.position.languages)).bind(Json(&round.warnings));
        note.bind(job.id).execute(&mut *tx).await?;
        append_words(&mut tx, job.id, &round.words).await?;
        let add = "INSERT INTO alternatives SELECT ?, value ->> 'at', value ->> 'text', value ->> 'confidence' FROM json_each(?)";
        sqlx::query(add).bind(job.id).bind(Json(&round.alternatives)).execute(&mut *tx).await?;
        if let Some(Segmentation { segments, voiceprints, .. }) = &round.segmentation
            && let Some(first) = segments.first()
        {
            let extend = sqlx::query(
                r#"UPDATE segments SET "end" = ?2 WHERE job = ?1 AND kind = ?3 AND speaker IS ?4
                AND position = (SELECT max(position) FROM segments WHERE job = ?1)"#,
            );
            let extend = extend.bind(job.id).bind(first.span.end).bind(first.kind).bind(&first.speaker);
            let extended = extend.execute(&mut *tx).await?.rows_affected() as usize;
            append_segments(&mut tx, job.id, &segments[extended..]).await?;
            speakers::add_voices(&mut tx, job.id, voiceprints).await?;
        }
        let is_first = sqlx::query("SELECT 1 FROM broadcasts WHERE shown_job = ? AND revision = 0").bind(job.id);
        if round.is_published && is_first.fetch_optional(&mut *tx).await?.is_some() {
            adopt_language(&mut tx, id, round.position.main_language()).await?;
            tasks::post_change(&mut tx, &id.0).await?;
            alerts::post_mention_check(&mut tx, Priority::Interactive, id).await?;
        }
        Ok(tx.commit().await?)
    }

    pub async fn last_word_of_job(&self, job: JobId) -> Result<Option<Word>> {
        let last = sqlx::query_as("SELECT * FROM words WHERE job = ? ORDER BY position DESC LIMIT 1");
        Ok(last.bind(job).fetch_optional(&self.readers).await?)
    }

    /// The voices that a job has found so far.
    pub async fn voiceprints_of_job(&self, job: JobId) -> Result<Vec<(String, Voiceprint)>> {
        let prints = sqlx::query_as("SELECT label, print FROM voices WHERE job = ? AND print NOT NULL ORDER BY rowid");
        Ok(speakers::readable(prints.bind(job).fetch_all(&self.readers).await?))
    }

    /// Replaces the stories of a broadcast on air. The story alerts look at it if more of them are closed now.
    pub async fn save_provisional_stories(&self, job: &Job, all: &[StoredStory], closed_until: Seconds) -> Result<()> {
        let id = &job.broadcast_id;
        let mut tx = self.advance(job, Stage::Recognise, Stage::Recognise, 0.0).await?;
        stories::replace(&mut tx, id, all).await?;
        vectors::post_missing(&mut tx, &id.0).await?;
        let close = sqlx::query("UPDATE broadcasts SET closed_until = ?1 WHERE id = ?2 AND closed_until < ?1");
        if close.bind(closed_until).bind(id).execute(&mut *tx).await?.rows_affected() > 0 {
            alerts::announce(&mut tx, Priority::Interactive, &id.0).await?;
        }
        if sqlx::query("SELECT 1 FROM voice_samples LIMIT 1").fetch_optional(&mut *tx).await?.is_some() {
            tasks::post(&mut tx, super::TaskKind::IdentifySpeakers, Priority::Interactive, &id.0).await?;
        }
        Ok(tx.commit().await?)
    }
}
