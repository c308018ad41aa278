//! Speaker identification: stores the voices of each pass, the named speakers, and their voiceprint samples.

use serde::Serialize;
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Job, JobId, Page, Priority, Result, Store, StoreError, TaskKind, tasks};
use crate::diarization::Voiceprint;
use crate::types::{BroadcastId, Seconds, Span, SpeakerId};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Speaker {
    pub id: SpeakerId,
    pub name: String,
    /// The number of broadcasts in which the speaker is named or proposed.
    broadcasts: u32,
    /// The number of named voices by which the speaker is identified.
    samples: u32,
    /// Whether a few seconds of the voice are kept. They outlast the broadcast that they are from.
    has_sound: bool,
}

/// One voice of one broadcast.
#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Voice {
    /// The voice's label, as in the segments.
    pub label: String,
    seconds: Seconds,
    /// The start of the voice's longest turn.
    start: Seconds,
    pub speaker_id: Option<SpeakerId>,
    /// The speaker's name, or the name that the captions give.
    pub name: Option<String>,
    /// Whether a person has confirmed the speaker. Otherwise the speaker is a proposal.
    pub confirmed: bool,
}

pub(super) async fn add_voices(tx: &mut SqliteConnection, job: JobId, prints: &[(String, Voiceprint)]) -> Result<()> {
    let add = "INSERT OR IGNORE INTO voices (job, label) SELECT DISTINCT job, speaker FROM segments WHERE job = ? AND speaker NOT NULL";
    sqlx::query(add).bind(job).execute(&mut *tx).await?;
    for (label, print) in prints {
        let fill = sqlx::query("UPDATE voices SET print = ? WHERE job = ? AND label = ?");
        fill.bind(print.to_bytes()).bind(job).bind(label).execute(&mut *tx).await?;
    }
    Ok(())
}

/// Carries people's naming of the current voices over to the job's voices that speak mostly at the same times.
pub(super) async fn carry_over(tx: &mut SqliteConnection, job: &Job) -> Result<()> {
    let carry = sqlx::query(
        r#"UPDATE voices SET speaker_id = old.speaker_id, sample = old.sample, confirmed = 1
        FROM (
            SELECT n.speaker, v.speaker_id, v.sample, sum(min(n."end", o."end") - max(n.start, o.start)) AS shared
            FROM voices v JOIN segments o ON o.job = v.job AND o.speaker = v.label
            JOIN segments n ON n.job = ?1 AND n.start < o."end" AND o.start < n."end"
            WHERE v.confirmed AND v.job = (SELECT shown_job FROM broadcasts WHERE id = ?2)
            GROUP BY n.speaker, v.speaker_id
        ) AS old
        WHERE job = ?1 AND label = old.speaker
            AND 2 * shared > (SELECT sum("end" - start) FROM segments s WHERE s.job = ?1 AND s.speaker = old.speaker)"#,
    );
    Ok(carry.bind(job.id).bind(&job.broadcast_id).execute(tx).await.map(drop)?)
}

async fn post_broadcasts_of(tx: &mut SqliteConnection, speaker: &SpeakerId) -> Result<()> {
    let post = sqlx::query(tasks::post_for_each!(
        "SELECT DISTINCT broadcast_id AS subject FROM voices JOIN jobs ON id = job WHERE speaker_id = ?3"
    ));
    Ok(post.bind(TaskKind::Index).bind(Priority::Backfill).bind(speaker).execute(tx).await.map(drop)?)
}

pub(super) fn readable<T>(prints: Vec<(T, Vec<u8>)>) -> Vec<(T, Voiceprint)> {
    prints.into_iter().filter_map(|(owner, bytes)| Some((owner, Voiceprint::from_bytes(&bytes)?))).collect()
}

macro_rules! select_speakers {
    ($rest:literal) => {
        concat!(
            "SELECT id, name, (SELECT count(*) FROM voice_samples WHERE speaker_id = s.id) AS samples,
                EXISTS (SELECT 1 FROM voice_samples WHERE speaker_id = s.id AND sound NOT NULL) AS has_sound,
                (SELECT count(DISTINCT v.job) FROM voices v JOIN broadcasts ON shown_job = v.job WHERE speaker_id = s.id) AS broadcasts
            FROM speakers s ",
            $rest
        )
    };
}

impl Store {
    pub async fn speakers(&self, page: Page) -> Result<(Vec<Speaker>, i64)> {
        Ok(page.of(sqlx::query_as(select_speakers!("ORDER BY key")).fetch_all(&self.readers).await?))
    }

    pub async fn speaker(&self, id: &SpeakerId) -> Result<Option<Speaker>> {
        Ok(sqlx::query_as(select_speakers!("WHERE id = ?")).bind(id).fetch_optional(&self.readers).await?)
    }

    /// Gives a broadcast's voices in the order in which they first speak.
    pub async fn voices(&self, broadcast: &BroadcastId) -> Result<Vec<Voice>> {
        let voices = sqlx::query_as(
            r#"SELECT label, speaker_id, confirmed, coalesce(name, iif(label GLOB 'S[0-9]*', NULL, label)) AS name,
                sum(t."end" - t.start) AS seconds, t.start, max(t."end" - t.start)
            FROM voices v JOIN segments t ON t.job = v.job AND t.speaker = label LEFT JOIN speakers s ON s.id = speaker_id
            WHERE v.job = (SELECT shown_job FROM broadcasts WHERE id = ?) GROUP BY label ORDER BY v.rowid"#,
        );
        Ok(voices.bind(broadcast).fetch_all(&self.readers).await?)
    }

    /// With no name, the voice is marked as no known speaker. A new name creates a speaker.
    pub async fn name_voice(
        &self,
        broadcast: &BroadcastId,
        label: &str,
        name: Option<&str>,
    ) -> Result<Option<SpeakerId>> {
        let mut tx = self.writer.begin().await?;
        let mut speaker = None::<SpeakerId>;
        if let Some(name) = name {
            let add = sqlx::query_scalar(
                "INSERT INTO speakers VALUES (?, ?, ?) ON CONFLICT (key) DO UPDATE SET key = key RETURNING id",
            );
            speaker =
                Some(add.bind(SpeakerId::generate()).bind(name).bind(name.to_lowercase()).fetch_one(&mut *tx).await?);
        }
        let name = sqlx::query(
            "DELETE FROM voice_samples WHERE number = (
                SELECT sample FROM voices JOIN broadcasts ON shown_job = voices.job WHERE id = ?1 AND label = ?2);
             INSERT INTO voice_samples (speaker_id, print, model) SELECT ?3, print, ?4
                FROM voices JOIN broadcasts ON shown_job = voices.job WHERE id = ?1 AND label = ?2 AND ?3 NOT NULL AND print NOT NULL;
             UPDATE voices SET speaker_id = ?3, confirmed = 1, sample = iif(?3 NOT NULL AND print NOT NULL, last_insert_rowid(), NULL)
                WHERE job = (SELECT shown_job FROM broadcasts WHERE id = ?1) AND label = ?2",
        );
        name.bind(broadcast).bind(label).bind(&speaker).bind(Voiceprint::MODEL).execute(&mut *tx).await?;
        tasks::post_change(&mut tx, &broadcast.0).await?;
        tasks::post_for_results(&mut tx, TaskKind::IdentifySpeakers, broadcast).await?;
        tx.commit().await?;
        Ok(speaker)
    }

    pub async fn rename_speaker(&self, id: &SpeakerId, name: &str) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let rename = sqlx::query("UPDATE speakers SET name = ?, key = ? WHERE id = ?");
        rename
            .bind(name)
            .bind(name.to_lowercase())
            .bind(id)
            .execute(&mut *tx)
            .await
            .map_err(StoreError::of_renaming)?;
        post_broadcasts_of(&mut tx, id).await?;
        Ok(tx.commit().await?)
    }

    pub async fn delete_speaker(&self, id: &SpeakerId) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        post_broadcasts_of(&mut tx, id).await?;
        let delete =
            sqlx::query("UPDATE voices SET confirmed = 0 WHERE speaker_id = ?1; DELETE FROM speakers WHERE id = ?1");
        delete.bind(id).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    pub async fn voice_samples(&self) -> Result<Vec<(SpeakerId, Voiceprint)>> {
        let samples = sqlx::query_as("SELECT speaker_id, print FROM voice_samples WHERE model IN (?, ?)");
        Ok(readable(samples.bind(Voiceprint::MODEL).bind(Voiceprint::EARLIER_MODEL).fetch_all(&self.readers).await?))
    }

    /// The samples from a broadcast that have no sound yet, each with its voice's longest turn.
    pub async fn samples_without_sound(&self, broadcast: &BroadcastId) -> Result<Vec<(i64, Span)>> {
        let turns = sqlx::query_as(
            r#"SELECT number, t.start, t."end", max(t."end" - t.start) FROM voices v JOIN voice_samples ON number = v.sample
            JOIN segments t ON t.job = v.job AND t.speaker = v.label
            WHERE v.job = (SELECT shown_job FROM broadcasts WHERE id = ?) AND sound IS NULL GROUP BY number"#,
        );
        let turns: Vec<(i64, Seconds, Seconds)> = turns.bind(broadcast).fetch_all(&self.readers).await?;
        Ok(turns.into_iter().map(|(number, start, end)| (number, Span { start, end })).collect())
    }

    pub async fn save_sample_sound(&self, number: i64, wav: &[u8]) -> Result<()> {
        let save = sqlx::query("UPDATE voice_samples SET sound = ? WHERE number = ?");
        Ok(save.bind(wav).bind(number).execute(&self.writer).await.map(drop)?)
    }

    /// The sound of a speaker's latest sample, as a WAV file.
    pub async fn speaker_sound(&self, id: &SpeakerId) -> Result<Option<Vec<u8>>> {
        let latest =
            "SELECT sound FROM voice_samples WHERE speaker_id = ? AND sound NOT NULL ORDER BY number DESC LIMIT 1";
        Ok(sqlx::query_scalar(latest).bind(id).fetch_optional(&self.readers).await?)
    }

    /// Gives the current voices that no person has named or rejected, each with its row.
    pub async fn open_voices(&self, broadcast: &BroadcastId) -> Result<Vec<((JobId, String), Voiceprint)>> {
        let open = sqlx::query_as(
            "SELECT v.job, label, print FROM voices v JOIN broadcasts ON shown_job = v.job
             WHERE id = ? AND NOT confirmed AND print NOT NULL",
        );
        let open: Vec<(JobId, String, Vec<u8>)> = open.bind(broadcast).fetch_all(&self.readers).await?;
        Ok(readable(open.into_iter().map(|(job, label, print)| ((job, label), print)).collect()))
    }

    /// The voiceprint of a sample that was added or removed, until its task is done.
    pub async fn changed_sample(&self, id: &str) -> Result<Option<Voiceprint>> {
        let print = sqlx::query_scalar::<_, Vec<u8>>("SELECT print FROM changed_samples WHERE id = ?").bind(id);
        Ok(print.fetch_optional(&self.readers).await?.and_then(|bytes| Voiceprint::from_bytes(&bytes)))
    }

    /// A page of the archive's voices that no person has named or rejected: each one's row, broadcast and print.
    pub async fn open_voices_after(&self, row: i64, limit: u32) -> Result<Vec<(i64, BroadcastId, Vec<u8>)>> {
        let open = sqlx::query_as(
            "SELECT v.rowid, broadcast_id, print FROM voices v JOIN jobs ON id = job
             WHERE v.rowid > ? AND NOT confirmed AND print NOT NULL ORDER BY v.rowid LIMIT ?",
        );
        Ok(open.bind(row).bind(limit).fetch_all(&self.readers).await?)
    }

    /// Has names proposed anew in the broadcasts that are near a changed sample.
    pub async fn post_voices_near(&self, sample: &str, broadcasts: &[BroadcastId]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let post = sqlx::query(tasks::post_for_each!(
            "SELECT id AS subject FROM broadcasts WHERE revision > 0 AND id IN (SELECT value FROM json_each(?3))"
        ));
        post.bind(TaskKind::IdentifySpeakers).bind(Priority::Backfill).bind(Json(broadcasts)).execute(&mut *tx).await?;
        sqlx::query("DELETE FROM changed_samples WHERE id = ?").bind(sample).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    pub async fn propose(&self, broadcast: &BroadcastId, names: &[((JobId, String), Option<SpeakerId>)]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let mut changed = 0;
        for ((job, label), speaker) in names {
            let propose = sqlx::query(
                "UPDATE voices SET speaker_id = (SELECT id FROM speakers WHERE id = ?1)
                 WHERE job = ?2 AND label = ?3 AND NOT confirmed AND speaker_id IS NOT ?1",
            );
            changed += propose.bind(speaker).bind(job).bind(label).execute(&mut *tx).await?.rows_affected();
        }
        if changed > 0 {
            tasks::post_change(&mut tx, &broadcast.0).await?;
        }
        Ok(tx.commit().await?)
    }
}
