//! Takes an upload into the archive, or finds that it is there already.

use jiff::Timestamp;
use sha2::{Digest, Sha256};
use sqlx::SqliteConnection;
use sqlx::types::Json;

use super::{Broadcast, ChapterSource, Received, Result, Store, Taken, broadcasts, chapters, jobs, sources};
use crate::asr::RecognitionRequest;
use crate::types::{BroadcastId, Chapter};

pub struct NewBroadcast {
    pub title: String,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub vocabulary: Vec<String>,
    pub aired_at: Option<Timestamp>,
    pub request: RecognitionRequest,
    pub file_name: Option<String>,
    pub media_type: Option<&'static str>,
    pub warnings: Vec<String>,
    /// The chapters that its feed gives.
    pub chapters: Vec<Chapter>,
    /// The source's item that this is. It is `None` if a person uploads the file.
    pub taken: Option<Taken>,
}

/// An upload's media and captions, of which at least one is there.
#[derive(Default)]
pub struct Files {
    pub media: Option<Received>,
    pub captions: Option<Vec<u8>>,
}

impl Store {
    /// Keeps the files and queues their job, durably. The flag is false if all of it was there already.
    ///
    /// Known media with new captions, and known captions with the media they lacked, go to the broadcast that is there.
    pub async fn add_broadcast(&self, new: NewBroadcast, files: Files) -> Result<(Broadcast, bool)> {
        let _together = self.media_lock.lock().await;
        let media_hash = files.media.as_ref().map(|media| media.hash.clone());
        let captions_hash = files.captions.as_ref().map(|file| hex::encode(Sha256::digest(file)));
        let known: Option<(BroadcastId, bool, bool)> = sqlx::query_as(
            "SELECT b.id, ?1 IS NULL OR b.media_hash IS ?1 AS has_media, ?2 IS NULL OR c.hash IS ?2
             FROM broadcasts b LEFT JOIN captions c ON c.broadcast_id = b.id
             WHERE b.media_hash = ?1 OR b.id IN (SELECT broadcast_id FROM captions WHERE hash = ?2)
                AND (?1 IS NULL OR b.media_hash IS NULL)
             ORDER BY has_media DESC, b.rowid LIMIT 1",
        )
        .bind(&media_hash)
        .bind(&captions_hash)
        .fetch_optional(&self.writer)
        .await?;
        let (has_media, has_captions) = known.as_ref().map_or((false, false), |known| (known.1, known.2));
        if let Some(media) = files.media {
            if !has_media {
                let note = sqlx::query("INSERT OR IGNORE INTO loose_media VALUES (?)");
                note.bind(&media_hash).execute(&self.writer).await?;
            }
            // Uploading again mends a file that has gone missing.
            self.keep_media(media).await?;
        }

        let mut tx = self.writer.begin().await?;
        let id = match known {
            Some((id, ..)) => id,
            None => insert(&mut tx, &new).await?,
        };
        if !has_media {
            sqlx::query(
                "UPDATE broadcasts SET media_hash = ?1, media_type = ?2, file_name = ?3 WHERE id = ?4;
                 DELETE FROM loose_media WHERE hash = ?1",
            )
            .bind(&media_hash)
            .bind(new.media_type)
            .bind(new.file_name)
            .bind(&id)
            .execute(&mut *tx)
            .await?;
        }
        if let Some(file) = files.captions.filter(|_| !has_captions) {
            let keep = sqlx::query("INSERT OR REPLACE INTO captions VALUES (?, ?, ?)");
            keep.bind(&id).bind(captions_hash).bind(file).execute(&mut *tx).await?;
        }
        if !new.chapters.is_empty() {
            chapters::replace(&mut tx, &id, ChapterSource::Feed, &new.chapters).await?;
        }
        let is_new = !(has_media && has_captions);
        if is_new {
            jobs::enqueue(&mut tx, &id).await?;
        }
        if let Some(taken) = &new.taken {
            sources::note_taken(&mut tx, taken, is_new).await?;
        }
        let broadcast = broadcasts::find(&mut *tx, &id).await?.ok_or(sqlx::Error::RowNotFound)?;
        tx.commit().await?;
        Ok((broadcast, is_new))
    }

    pub async fn captions(&self, id: &BroadcastId) -> Result<Option<Vec<u8>>> {
        let file = sqlx::query_scalar("SELECT file FROM captions WHERE broadcast_id = ?");
        Ok(file.bind(id).fetch_optional(&self.readers).await?)
    }
}

async fn insert(tx: &mut SqliteConnection, new: &NewBroadcast) -> Result<BroadcastId> {
    let id = BroadcastId::generate();
    sqlx::query(
        "INSERT INTO broadcasts (id, title, channel, aired_at, language, language_given, recogniser, preset,
            upload_warnings,
            programme, vocabulary, created_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, unixepoch())",
    )
    .bind(&id)
    .bind(&new.title)
    .bind(&new.channel)
    .bind(new.aired_at.map(Timestamp::as_second))
    .bind(&new.request.spoken.language)
    .bind(new.request.spoken.is_given)
    .bind(new.request.recogniser)
    .bind(new.request.preset)
    .bind(Json(&new.warnings))
    .bind(&new.programme)
    .bind(Json(&new.vocabulary))
    .execute(tx)
    .await?;
    Ok(id)
}
