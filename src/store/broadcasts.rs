//! Stores broadcasts: the recordings that people upload and edit, with their metadata.

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;
use sqlx::SqliteExecutor;
use utoipa::ToSchema;

use super::jobs::{JobId, Stage, Status};
use super::{CatalogueFields, Instant, Result, Store, tasks};
use crate::audio::{Decoder, MediaOptions};
use crate::types::{AudioTrackInfo, BroadcastId, Language, Seconds, SourceId, Span};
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
    /// For a date without a time of day, its first instant in UTC.
    pub aired_at: Option<Instant>,
    /// A date without a time of day, in EDTF: `1999-03-02`, `1999-03`, `1999` or `199X`, with `~` if it is approximate.
    pub aired_date: Option<String>,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub description: CatalogueFields,
    /// When it was put into the trash. Searches and lists then leave it out.
    pub trashed_at: Option<Instant>,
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
    /// Whether it is on air, and so is still being recorded.
    pub live: bool,
    /// The broadcast of the same stream that starts where this one ends.
    pub continued_in: Option<BroadcastId>,
    /// The feed, folder or stream that brought it.
    pub source_id: Option<SourceId>,
    /// How long before `aired_at` the recording starts. A moment's clock time is `aired_at` less this, plus its own time.
    pub lead_in: Seconds,
    #[serde(skip)]
    pub closed_until: Seconds,
    #[serde(skip)]
    pub heard_until: Seconds,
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
    /// When its first sample was on air.
    pub fn starts_at(&self) -> Option<Timestamp> {
        self.aired_at?.0.checked_sub(SignedDuration::from_secs_f64(self.lead_in.0)).ok()
    }

    /// When a moment of the recording was on air, in whole seconds. A vague date gives no clock time.
    pub fn clock_time(&self, moment: Seconds) -> Option<Timestamp> {
        let start = self.starts_at().filter(|_| !self.has_vague_date())?.round(jiff::Unit::Second).ok()?;
        start.checked_add(SignedDuration::from_secs(moment.0 as i64)).ok()
    }

    pub fn has_picture(&self) -> bool {
        self.media_type.as_ref().is_some_and(|kind| kind.starts_with("video/") || kind.ends_with("mxf"))
    }

    /// Whether a story or a stretch of speech that ends at this time may still grow.
    pub fn is_provisional(&self, end: Seconds) -> bool {
        self.revision == 0 && end > self.closed_until
    }

    /// The options that decode the media as it was decoded for its words.
    pub fn media_options(&self, settings: &MediaOptions) -> MediaOptions {
        let track = self.audio_track.map(|number| number as usize);
        MediaOptions { track, ignores_edit_list: self.decoder == Some(Decoder::Symphonia), ..settings.clone() }
    }
}

macro_rules! select_broadcasts {
    ($rest:literal) => {
        concat!(
            "SELECT b.*, iif(b.live AND j.status = 'queued', 'processing', j.status) AS status,
                j.stage, j.progress, j.error, j.heard_until,
            EXISTS (SELECT 1 FROM captions WHERE broadcast_id = b.id) AS has_captions, (
                SELECT json_group_array(value) FROM (
                    SELECT value FROM json_each(b.upload_warnings) UNION ALL SELECT value FROM json_each(j.warnings))
            ) AS warnings FROM broadcasts b JOIN jobs j ON j.id = b.job ",
            $rest
        )
    };
}

pub(super) use select_broadcasts;

pub(super) async fn find(database: impl SqliteExecutor<'_>, id: &BroadcastId) -> Result<Option<Broadcast>> {
    Ok(sqlx::query_as(select_broadcasts!("WHERE b.id = ?")).bind(id).fetch_optional(database).await?)
}

impl Store {
    pub async fn broadcast(&self, id: &BroadcastId) -> Result<Option<Broadcast>> {
        find(&self.readers, id).await
    }

    /// The latest recordings without captions whose file's name, up to its first dot, is `stem`.
    pub async fn uncaptioned_recordings(&self, stem: &str) -> Result<Vec<Broadcast>> {
        let named = sqlx::query_as(select_broadcasts!(
            "WHERE file_name COLLATE NOCASE BETWEEN ?1 AND ?1 || '/' AND media_hash NOT NULL AND NOT has_captions
             ORDER BY b.rowid DESC LIMIT 1000"
        ));
        Ok(named.bind(stem).fetch_all(&self.readers).await?)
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
        let clips = super::media::ignore_missing(std::fs::remove_dir_all(self.clips(id)));
        if let Err(error) = self.remove_loose_media().await.and(clips.map_err(Into::into)) {
            tracing::error!(%error, "cannot remove a media file yet");
        }
        Ok(())
    }
}
