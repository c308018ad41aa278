//! What jobs produce. Each result is committed together with the job's next stage, so it is stored exactly once.

use sqlx::types::Json;
use sqlx::{QueryBuilder, Sqlite, SqliteConnection, Transaction};

use super::{
    ChapterSource, Job, JobId, Priority, Result, Stage, Store, StoreError, StorySet, TaskKind, Trimming, alerts,
    chapters, programmes, speakers, stories, tasks,
};
use crate::audio::Decoder;
use crate::captions::Captions;
use crate::diarization::Segmentation;
use crate::types::{Alternative, AudioTrackInfo, BroadcastId, Language, Seconds, Segment, Span, Word};

/// This is well within SQLite's limit on the parameters of one statement.
const ROWS_PER_INSERT: usize = 1000;

pub(super) async fn append_segments(tx: &mut SqliteConnection, job: JobId, segments: &[Segment]) -> Result<()> {
    let next = sqlx::query_scalar("SELECT coalesce(max(position) + 1, 0) FROM segments WHERE job = ?");
    let next: i64 = next.bind(job).fetch_one(&mut *tx).await?;
    for (first, rows) in (next..).step_by(ROWS_PER_INSERT).zip(segments.chunks(ROWS_PER_INSERT)) {
        let mut insert = QueryBuilder::new(r#"INSERT INTO segments (job, position, start, "end", kind, speaker) "#);
        insert.push_values((first..).zip(rows), |mut row, (position, Segment { span, kind, speaker })| {
            row.push_bind(job)
                .push_bind(position)
                .push_bind(span.start)
                .push_bind(span.end)
                .push_bind(kind)
                .push_bind(speaker);
        });
        insert.build().persistent(false).execute(&mut *tx).await?;
    }
    Ok(())
}

pub(super) async fn append_words(tx: &mut SqliteConnection, job: JobId, words: &[Word]) -> Result<()> {
    let next = sqlx::query_scalar("SELECT coalesce(max(position) + 1, 0) FROM words WHERE job = ?");
    let next: i64 = next.bind(job).fetch_one(&mut *tx).await?;
    for (first, rows) in (next..).step_by(ROWS_PER_INSERT).zip(words.chunks(ROWS_PER_INSERT)) {
        let mut insert = QueryBuilder::new(r#"INSERT INTO words (job, position, start, "end", text, confidence) "#);
        insert.push_values((first..).zip(rows), |mut row, (position, Word { text, span, confidence })| {
            row.push_bind(job)
                .push_bind(position)
                .push_bind(span.start)
                .push_bind(span.end)
                .push_bind(text)
                .push_bind(confidence);
        });
        insert.build().persistent(false).execute(&mut *tx).await?;
    }
    Ok(())
}

/// The words may have been read before a spelling fix arrived, and a job proposes no names for its voices.
pub(super) async fn post_follow_ups(tx: &mut SqliteConnection, broadcast: &BroadcastId) -> Result<()> {
    for (kind, is_needed) in [
        (TaskKind::Respell, "SELECT EXISTS (SELECT 1 FROM vocabulary WHERE replaces != '[]')"),
        (TaskKind::IdentifySpeakers, "SELECT EXISTS (SELECT 1 FROM voice_samples)"),
    ] {
        if sqlx::query_scalar(is_needed).fetch_one(&mut *tx).await? {
            tasks::post_for_results(tx, kind, broadcast).await?;
        }
    }
    Ok(())
}

/// The language that was `found` becomes the broadcast's, unless one was given.
pub(super) async fn adopt_language(
    tx: &mut SqliteConnection,
    id: &BroadcastId,
    found: Option<&Language>,
) -> Result<()> {
    let adopt =
        sqlx::query("UPDATE broadcasts SET language = ?1 WHERE id = ?2 AND NOT language_given AND language != ?1");
    if adopt.bind(found).bind(id).execute(&mut *tx).await?.rows_affected() > 0 {
        tasks::post_change(tx, &id.0).await?;
    }
    Ok(())
}

impl Store {
    /// Starts the transaction that moves a job on, if the job is still wanted and at the stage `from`.
    pub(super) async fn advance(
        &self,
        job: &Job,
        from: Stage,
        to: Stage,
        progress: f32,
    ) -> Result<Transaction<'static, Sqlite>> {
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
        duration: Seconds,
        (decoder, tracks, track): (Decoder, &[AudioTrackInfo], Option<usize>),
        warnings: &[String],
        progress: f32,
    ) -> Result<()> {
        let mut tx = self.advance(job, Stage::Decode, Stage::Segment, progress).await?;
        sqlx::query("UPDATE jobs SET warnings = ? WHERE id = ?")
            .bind(Json(warnings))
            .bind(job.id)
            .execute(&mut *tx)
            .await?;
        sqlx::query("UPDATE broadcasts SET duration = ?, decoder = ?, audio_tracks = ?, audio_track = ? WHERE id = ?")
            .bind(duration)
            .bind(decoder)
            .bind(Json(tracks))
            .bind(track.map(|number| number as u32))
            .bind(&job.broadcast_id)
            .execute(&mut *tx)
            .await?;
        Ok(tx.commit().await?)
    }

    pub async fn save_segments(&self, job: &Job, segmentation: &Segmentation, progress: f32) -> Result<()> {
        let mut tx = self.advance(job, Stage::Segment, Stage::Recognise, progress).await?;
        append_segments(&mut tx, job.id, &segmentation.segments).await?;
        speakers::add_voices(&mut tx, job.id, &segmentation.voiceprints).await?;
        let note = sqlx::query("UPDATE jobs SET doubtful = ? WHERE id = ?");
        note.bind(Json(&segmentation.doubtful)).bind(job.id).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    /// The spans that were not classed as speech but might be.
    pub async fn doubtful_regions(&self, job: JobId) -> Result<Vec<Span>> {
        let spans = sqlx::query_scalar("SELECT doubtful FROM jobs WHERE id = ?").bind(job);
        Ok(spans.fetch_optional(&self.readers).await?.map(|Json(spans)| spans).unwrap_or_default())
    }

    /// The new segments have the same voices.
    pub async fn replace_segments(&self, job: &Job, segments: &[Segment], progress: f32) -> Result<()> {
        let mut tx = self.advance(job, Stage::Recognise, Stage::Recognise, progress).await?;
        sqlx::query("DELETE FROM segments WHERE job = ?").bind(job.id).execute(&mut *tx).await?;
        append_segments(&mut tx, job.id, segments).await?;
        Ok(tx.commit().await?)
    }

    /// Whether a person has edited the words or the stories, which ties them to their times.
    pub async fn has_edits(&self, id: &BroadcastId) -> Result<bool> {
        let any = "SELECT EXISTS (SELECT 1 FROM edits WHERE broadcast_id = ?1) OR EXISTS (SELECT 1 FROM broadcasts WHERE id = ?1 AND stories_edited)";
        Ok(sqlx::query_scalar(any).bind(id).fetch_one(&self.readers).await?)
    }

    /// Whether the captions that a person has edited were aligned. It is `None` if no captions have been edited.
    pub async fn were_edited_captions_aligned(&self, id: &BroadcastId) -> Result<Option<bool>> {
        let aligned = sqlx::query_scalar(
            "SELECT is_aligned FROM jobs j JOIN broadcasts b ON shown_job = j.id WHERE b.id = ? AND words_recipe IS NULL",
        );
        let has_edits = self.has_edits(id).await?;
        Ok(aligned.bind(id).fetch_optional(&self.readers).await?.filter(|_| has_edits))
    }

    /// Stores all that a caption file gives, which takes the job from the stage `from` to its stories.
    ///
    /// Without media, the captions also give the broadcast its segments and its duration.
    pub async fn save_captions(
        &self,
        job: &Job,
        from: Stage,
        captions: &Captions,
        warnings: &[String],
        progress: f32,
    ) -> Result<()> {
        let mut tx = self.advance(job, from, Stage::Stories, progress).await?;
        // An earlier version stored captions in several steps, and may have stopped between them.
        let save = sqlx::query(
            "DELETE FROM words WHERE job = ?1;
             UPDATE jobs SET heard_until = ?2, warnings = ?3, caption_segments = ?4, is_aligned = ?5 WHERE id = ?1",
        );
        let save = save.bind(job.id).bind(captions.duration()).bind(Json(warnings)).bind(Json(&captions.segments));
        save.bind(captions.is_aligned).execute(&mut *tx).await?;
        append_words(&mut tx, job.id, &captions.words).await?;
        chapters::replace(&mut tx, &job.broadcast_id, ChapterSource::Captions, &captions.chapters).await?;
        if job.media_hash.is_none() && from <= Stage::Segment {
            let measure = sqlx::query("UPDATE broadcasts SET duration = ? WHERE id = ?");
            measure.bind(captions.duration()).bind(&job.broadcast_id).execute(&mut *tx).await?;
            append_segments(&mut tx, job.id, &captions.segments).await?;
            speakers::add_voices(&mut tx, job.id, &[]).await?;
        }
        Ok(tx.commit().await?)
    }

    /// The segments that the captions mark, for a job or else for the current results. An earlier version stored none.
    pub async fn caption_segments(&self, id: &BroadcastId, job: Option<JobId>) -> Result<Option<Vec<Segment>>> {
        let stored = sqlx::query_scalar(
            "SELECT caption_segments FROM jobs
             WHERE id = coalesce(?, (SELECT shown_job FROM broadcasts WHERE id = ?)) AND caption_segments NOT NULL",
        );
        Ok(stored.bind(job).bind(id).fetch_optional(&self.readers).await?.map(|Json(segments)| segments))
    }

    pub async fn warnings_of_job(&self, job: JobId) -> Result<Vec<String>> {
        let warnings = sqlx::query_scalar("SELECT warnings FROM jobs WHERE id = ?").bind(job);
        Ok(warnings.fetch_optional(&self.readers).await?.map(|Json(warnings)| warnings).unwrap_or_default())
    }

    pub async fn finish_words(&self, job: &Job, found: Option<&Language>, progress: f32) -> Result<()> {
        let mut tx = self.advance(job, Stage::Recognise, Stage::Stories, progress).await?;
        let mean = sqlx::query(
            "UPDATE jobs SET confidence = (SELECT avg(confidence) FROM words WHERE job = ?1) WHERE id = ?1",
        );
        mean.bind(job.id).execute(&mut *tx).await?;
        adopt_language(&mut tx, &job.broadcast_id, found).await?;
        Ok(tx.commit().await?)
    }

    /// Stores the stories, and makes this job's results current in place of those of `revision`.
    pub async fn save_stories(
        &self,
        job: &Job,
        revision: u32,
        set: &StorySet,
        trimming: &Trimming,
        progress: f32,
    ) -> Result<()> {
        let mut tx = self.advance(job, Stage::Stories, Stage::Index, progress).await?;
        let id = &job.broadcast_id;
        stories::save(&mut tx, id, revision, set).await?;
        speakers::carry_over(&mut tx, job).await?;
        let show = sqlx::query(
            "UPDATE broadcasts SET job = ?1, shown_job = ?1 WHERE id = ?2;
             UPDATE jobs SET is_idle = 0 WHERE id = ?1;
             DELETE FROM jobs WHERE broadcast_id = ?2 AND id != ?1",
        );
        show.bind(job.id).bind(id).execute(&mut *tx).await?;
        programmes::save_trimming(&mut tx, id, trimming).await?;
        post_follow_ups(&mut tx, id).await?;
        if revision == 0 {
            alerts::announce(&mut tx, Priority::Interactive, &id.0).await?;
        }
        Ok(tx.commit().await?)
    }

    /// The alternatives to the current words, in order of time.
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

    /// The job's words, with the broadcast's corrections.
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

    /// The current words, with their corrections.
    pub async fn words(&self, broadcast: &BroadcastId) -> Result<Vec<Word>> {
        self.corrected(self.recognised_words(broadcast).await?, broadcast).await
    }

    pub(super) async fn recognised_words(&self, broadcast: &BroadcastId) -> Result<Vec<Word>> {
        let shown = sqlx::query_as(
            "SELECT * FROM words WHERE job = (SELECT shown_job FROM broadcasts WHERE id = ?) ORDER BY position",
        );
        Ok(shown.bind(broadcast).fetch_all(&self.readers).await?)
    }
}
