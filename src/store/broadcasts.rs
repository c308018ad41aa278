//! Broadcasts: what people upload and edit.

use jiff::Timestamp;
use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::jobs::{self, JobId, Stage, Status};
use super::{Instant, Page, Received, Result, Store, outbox};
use crate::recognise::RecogniserName;
use crate::types::{BroadcastId, Language, Seconds};

#[derive(Clone, Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Broadcast {
    pub id: BroadcastId,
    pub title: String,
    pub channel: Option<String>,
    pub aired_at: Option<Instant>,
    pub language: Language,
    pub recogniser: RecogniserName,
    /// Known once the audio is decoded.
    pub duration: Option<Seconds>,
    pub status: Status,
    /// The step that is under way or comes next, or at which the work stopped.
    pub stage: Stage,
    /// From 0 to 1.
    pub progress: f32,
    #[sqlx(json)]
    pub warnings: Vec<String>,
    /// Why the last attempt failed.
    pub error: Option<String>,
    pub file_name: Option<String>,
    pub media_type: String,
    pub created_at: Instant,
    #[serde(skip)]
    pub media_hash: String,
    #[serde(skip)]
    pub job: JobId,
}

pub struct NewBroadcast {
    pub title: String,
    pub channel: Option<String>,
    pub aired_at: Option<Timestamp>,
    pub language: Language,
    pub recogniser: RecogniserName,
    pub file_name: Option<String>,
    pub media_type: &'static str,
    pub warnings: Vec<String>,
}

/// `None` leaves a field as it is, and `Some(None)` clears it.
#[derive(Default)]
pub struct BroadcastChanges {
    pub title: Option<String>,
    pub channel: Option<Option<String>>,
    pub aired_at: Option<Option<Timestamp>>,
    pub language: Option<Language>,
}

pub struct BroadcastFilter {
    pub status: Option<Status>,
}

macro_rules! select_broadcasts {
    ($rest:literal) => {
        concat!(
            "SELECT b.*, j.status, j.stage, j.progress, j.error, (
                SELECT json_group_array(value) FROM (
                    SELECT value FROM json_each(b.upload_warnings) UNION ALL SELECT value FROM json_each(j.warnings))
            ) AS warnings FROM broadcasts b JOIN jobs j ON j.id = b.job ",
            $rest
        )
    };
}

impl Store {
    /// Keeps the media and queues its job, durably. The flag is false if these bytes were there already.
    pub async fn add_broadcast(&self, new: NewBroadcast, media: Received) -> Result<(Broadcast, bool)> {
        let _together = self.media_lock.lock().await;
        let hash = media.hash.clone();
        let existing = sqlx::query_as(select_broadcasts!("WHERE b.media_hash = ?"))
            .bind(&hash)
            .fetch_optional(&self.writer)
            .await?;
        if let Some(existing) = existing {
            // Uploading again mends a file that has gone missing.
            self.keep_media(media).await?;
            return Ok((existing, false));
        }
        sqlx::query("INSERT OR IGNORE INTO loose_media VALUES (?)").bind(&hash).execute(&self.writer).await?;
        self.keep_media(media).await?;

        let (id, mut tx) = (BroadcastId::generate(), self.writer.begin().await?);
        sqlx::query(
            "INSERT INTO broadcasts (id, title, channel, aired_at, language, recogniser, file_name, media_hash,
                media_type, upload_warnings, created_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, unixepoch())",
        )
        .bind(&id)
        .bind(new.title)
        .bind(new.channel)
        .bind(new.aired_at.map(Timestamp::as_second))
        .bind(new.language)
        .bind(new.recogniser)
        .bind(new.file_name)
        .bind(&hash)
        .bind(new.media_type)
        .bind(Json(new.warnings))
        .execute(&mut *tx)
        .await?;
        jobs::enqueue(&mut tx, &id).await?;
        sqlx::query("DELETE FROM loose_media WHERE hash = ?").bind(&hash).execute(&mut *tx).await?;
        let broadcast = sqlx::query_as(select_broadcasts!("WHERE b.id = ?")).bind(&id).fetch_one(&mut *tx).await?;
        tx.commit().await?;
        Ok((broadcast, true))
    }

    pub async fn broadcast(&self, id: &BroadcastId) -> Result<Option<Broadcast>> {
        Ok(sqlx::query_as(select_broadcasts!("WHERE b.id = ?")).bind(id).fetch_optional(&self.readers).await?)
    }

    /// The latest upload first, and how many match in all.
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
        sqlx::query(
            "UPDATE broadcasts SET title = coalesce(?, title), language = coalesce(?, language),
                channel = iif(?, ?, channel), aired_at = iif(?, ?, aired_at) WHERE id = ?",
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
        outbox::post(&mut tx, &id.0).await?;
        Ok(tx.commit().await?)
    }

    /// Removes the broadcast with its media, jobs, words and stories.
    pub async fn delete_broadcast(&self, id: &BroadcastId) -> Result<()> {
        let _together = self.media_lock.lock().await;
        let mut tx = self.writer.begin().await?;
        sqlx::query("INSERT OR IGNORE INTO loose_media SELECT media_hash FROM broadcasts WHERE id = ?")
            .bind(id)
            .execute(&mut *tx)
            .await?;
        sqlx::query("DELETE FROM broadcasts WHERE id = ?").bind(id).execute(&mut *tx).await?;
        outbox::post(&mut tx, &id.0).await?;
        tx.commit().await?;
        self.remove_loose_media().await
    }
}
