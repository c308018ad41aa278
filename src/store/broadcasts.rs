//! Stores broadcasts: the recordings that people upload and edit, with their metadata.

use jiff::Timestamp;
use serde::Serialize;
use sqlx::{SqliteConnection, SqliteExecutor};
use utoipa::ToSchema;

use super::jobs::{JobId, Stage, Status};
use super::{Instant, Page, Result, Store, TaskKind, tasks};
use crate::audio::{Decoder, MediaOptions};
use crate::types::{AudioTrackInfo, BroadcastId, Language, Seconds, Span};
use crate::types::{Preset, RecogniserName};

#[derive(Clone, Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Broadcast {
    pub id: BroadcastId,
    pub title: String,
    pub channel: Option<String>,
    /// Episodes of one programme are trimmed to its jingles.
    pub programme: Option<String>,
    /// The span from the opening to the closing jingle. What lies outside belongs to no story.
    #[sqlx(json(nullable))]
    pub programme_span: Option<Span>,
    /// The hotwords for this broadcast, in addition to the archive's vocabulary.
    #[sqlx(json)]
    pub vocabulary: Vec<String>,
    pub aired_at: Option<Instant>,
    /// The language that was given. Otherwise it is a guess until transcription, and then the one with the most words.
    pub language: Language,
    pub language_given: bool,
    pub recogniser: RecogniserName,
    pub preset: Preset,
    /// The duration is known once the audio is decoded.
    pub duration: Option<Seconds>,
    pub status: Status,
    /// The step that is under way or comes next, or at which the work stopped.
    pub stage: Stage,
    /// The share of the work that is done, from 0 to 1.
    pub progress: f32,
    /// An estimate of the time left, while the speech is being recognised.
    #[sqlx(skip)]
    pub seconds_left: Option<u32>,
    /// The revision rises with every correction and every new set of results, and is 0 before the first.
    pub revision: u32,
    /// Whether a person has edited its stories, which reprocessing then does not cut anew.
    pub stories_edited: bool,
    #[sqlx(json)]
    pub warnings: Vec<String>,
    /// Why the last attempt failed.
    pub error: Option<String>,
    pub file_name: Option<String>,
    /// The media's type. It is null if there are only captions.
    pub media_type: Option<String>,
    /// The recording's audio tracks. The list is empty unless there are several.
    #[sqlx(json)]
    pub audio_tracks: Vec<AudioTrackInfo>,
    /// The number of the track that was transcribed, if there are several.
    pub audio_track: Option<u32>,
    /// Whether the words come from uploaded captions.
    pub has_captions: bool,
    pub created_at: Instant,
    /// What an upload did beyond adding a new broadcast. Only its own answer has this.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[sqlx(skip)]
    #[schema(required = false)]
    pub effects: Vec<String>,
    #[serde(skip)]
    pub upload_folder: String,
    #[serde(skip)]
    pub media_hash: Option<String>,
    #[serde(skip)]
    pub job: JobId,
    #[serde(skip)]
    pub decoder: Option<Decoder>,
    #[serde(skip)]
    pub asked_track: Option<u32>,
    #[serde(skip)]
    pub is_from_stream: bool,
}

impl Broadcast {
    /// The options that decode the media as it was decoded for its words.
    pub fn media_options(&self, settings: &MediaOptions) -> MediaOptions {
        let track = self.audio_track.map(|number| number as usize);
        MediaOptions { track, ignores_edit_list: self.decoder == Some(Decoder::Symphonia), ..settings.clone() }
    }
}

/// `None` leaves a field as it is, and `Some(None)` clears it.
#[derive(Default, PartialEq)]
pub struct BroadcastChanges {
    pub title: Option<String>,
    pub channel: Option<Option<String>>,
    pub programme: Option<Option<String>>,
    pub aired_at: Option<Option<Timestamp>>,
    pub language: Option<Language>,
}

pub struct BroadcastFilter {
    pub status: Option<Status>,
}

macro_rules! select_broadcasts {
    ($rest:literal) => {
        concat!(
            "SELECT b.*, j.status, j.stage, j.progress, j.error,
            EXISTS (SELECT 1 FROM captions WHERE broadcast_id = b.id) AS has_captions, (
                SELECT json_group_array(value) FROM (
                    SELECT value FROM json_each(b.upload_warnings) UNION ALL SELECT value FROM json_each(j.warnings))
            ) AS warnings FROM broadcasts b JOIN jobs j ON j.id = b.job ",
            $rest
        )
    };
}

pub(super) async fn find(database: impl SqliteExecutor<'_>, id: &BroadcastId) -> Result<Option<Broadcast>> {
    Ok(sqlx::query_as(select_broadcasts!("WHERE b.id = ?")).bind(id).fetch_optional(database).await?)
}

pub(super) async fn change(tx: &mut SqliteConnection, id: &BroadcastId, changes: BroadcastChanges) -> Result<()> {
    sqlx::query(
        "UPDATE broadcasts SET title = coalesce(?1, title), language = coalesce(?2, language),
            language_given = language_given OR ?2 NOT NULL,
            channel = iif(?3, ?4, channel), aired_at = iif(?5, ?6, aired_at) WHERE id = ?7",
    )
    .bind(changes.title)
    .bind(changes.language)
    .bind(changes.channel.is_some())
    .bind(changes.channel.flatten())
    .bind(changes.aired_at.is_some())
    .bind(changes.aired_at.flatten().map(Timestamp::as_second))
    .bind(id)
    .execute(&mut *tx)
    .await?;
    if let Some(programme) = changes.programme {
        // With its fingerprint made anew, the other episodes learn from it too.
        let change =
            "UPDATE broadcasts SET programme = ?1 WHERE id = ?2; DELETE FROM fingerprints WHERE broadcast_id = ?2";
        sqlx::query(change).bind(programme).bind(id).execute(&mut *tx).await?;
        tasks::post_for_results(tx, TaskKind::Trim, id).await?;
    }
    tasks::post_change(tx, &id.0).await
}

impl Store {
    pub async fn broadcast(&self, id: &BroadcastId) -> Result<Option<Broadcast>> {
        find(&self.readers, id).await
    }

    /// Gives a page of the broadcasts, the latest upload first, and how many match in all.
    pub async fn broadcasts(&self, filter: BroadcastFilter, page: Page) -> Result<(Vec<Broadcast>, i64)> {
        let mut tx = self.readers.begin().await?;
        let list = sqlx::query_as(select_broadcasts!(
            "WHERE ?1 IS NULL OR j.status = ?1 ORDER BY b.rowid DESC LIMIT ?2 OFFSET ?3"
        ));
        let list = list.bind(filter.status).bind(page.limit).bind(page.offset).fetch_all(&mut *tx).await?;
        let total = sqlx::query_scalar(
            "SELECT count(*) FROM broadcasts b JOIN jobs j ON j.id = b.job WHERE ?1 IS NULL OR j.status = ?1",
        );
        Ok((list, total.bind(filter.status).fetch_one(&mut *tx).await?))
    }

    pub async fn change_broadcast(&self, id: &BroadcastId, changes: BroadcastChanges) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        change(&mut tx, id, changes).await?;
        Ok(tx.commit().await?)
    }

    /// The latest recordings without captions whose file's name, up to its first dot, is `stem`.
    pub async fn uncaptioned_recordings(&self, stem: &str) -> Result<Vec<Broadcast>> {
        let named = sqlx::query_as(select_broadcasts!(
            "WHERE file_name COLLATE NOCASE BETWEEN ?1 AND ?1 || '/' AND media_hash NOT NULL AND NOT has_captions
             ORDER BY b.rowid DESC LIMIT 1000"
        ));
        Ok(named.bind(stem).fetch_all(&self.readers).await?)
    }

    pub async fn broadcasts_added_before(&self, instant: Timestamp) -> Result<Vec<(BroadcastId, JobId)>> {
        let old = sqlx::query_as("SELECT id, job FROM broadcasts WHERE created_at < ?");
        Ok(old.bind(instant.as_second()).fetch_all(&self.readers).await?)
    }

    /// Removes the broadcast with its media, captions, jobs, words, stories and vectors.
    pub async fn delete_broadcast(&self, id: &BroadcastId) -> Result<()> {
        let _together = self.media_lock.lock().await;
        let mut tx = self.writer.begin().await?;
        sqlx::query(
            "INSERT OR IGNORE INTO loose_media SELECT media_hash FROM broadcasts WHERE id = ? AND media_hash NOT NULL",
        )
        .bind(id)
        .execute(&mut *tx)
        .await?;
        sqlx::query("DELETE FROM broadcasts WHERE id = ?").bind(id).execute(&mut *tx).await?;
        tasks::post_change(&mut tx, &id.0).await?;
        tx.commit().await?;
        // The broadcast is gone either way, and its file stays listed for the next time.
        if let Err(error) = self.remove_loose_media().await {
            tracing::error!(%error, "cannot remove a media file yet");
        }
        Ok(())
    }
}
