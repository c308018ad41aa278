//! Stores the publisher's chapters and story marks.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Result, Store};
use crate::types::{BroadcastId, Chapter};

/// Where a broadcast's chapters come from. The first of these that has any counts.
#[derive(Clone, Copy, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[repr(i32)]
pub enum ChapterSource {
    Feed = 0,
    Media = 1,
    Captions = 2,
}

/// Replaces the chapters from one source.
pub(super) async fn replace(
    tx: &mut SqliteConnection,
    id: &BroadcastId,
    source: ChapterSource,
    chapters: &[Chapter],
) -> Result<()> {
    let replace = sqlx::query(
        "DELETE FROM chapters WHERE broadcast_id = ?1 AND source = ?2;
         INSERT INTO chapters SELECT id, ?2, ?3 FROM broadcasts WHERE id = ?1 AND ?3 != '[]'",
    );
    Ok(replace.bind(id).bind(source).bind(Json(chapters)).execute(tx).await.map(drop)?)
}

impl Store {
    pub async fn save_media_chapters(&self, id: &BroadcastId, chapters: &[Chapter]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        replace(&mut tx, id, ChapterSource::Media, chapters).await?;
        Ok(tx.commit().await?)
    }

    /// The chapters in order, and their source if there are any.
    pub async fn chapters(&self, id: &BroadcastId) -> Result<(Vec<Chapter>, Option<ChapterSource>)> {
        let first = sqlx::query_as("SELECT chapters, source FROM chapters WHERE broadcast_id = ? ORDER BY source");
        let first = first.bind(id).fetch_optional(&self.readers).await?;
        Ok(first.map(|(Json(chapters), source)| (chapters, Some(source))).unwrap_or_default())
    }
}
