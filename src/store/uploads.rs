//! Takes an upload into the archive, or finds that it is there already.

use jiff::Timestamp;
use serde_json::Value;
use sha2::{Digest, Sha256};
use sqlx::SqliteConnection;
use sqlx::types::Json;

use super::{
    Broadcast, BroadcastChanges, ChapterSource, Priority, Received, Result, Store, Taken, broadcasts, chapters, fields,
    jobs, listing, sources,
};
use crate::asr::RecognitionRequest;
use crate::types::{BroadcastId, Chapter, Language};

const EDITS_STAY: &str = "Corrections and edited stories stay, at their times.";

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
    pub upload_folder: String,
    /// The fields that a person typed, which also hold for a broadcast that is there already.
    pub typed: BroadcastChanges,
    /// The recording that captions without media are to join.
    pub recording: Option<BroadcastId>,
    pub captions_language: Option<Language>,
    pub audio_track: Option<u32>,
    pub is_from_stream: bool,
}

pub struct Accepted {
    pub broadcast: Broadcast,
    /// It is false if all files were there already.
    pub is_queued: bool,
}

/// An upload's media and captions, of which at least one is there.
#[derive(Default)]
pub struct Files {
    pub media: Option<Received>,
    pub captions: Option<Vec<u8>>,
}

impl Store {
    /// Keeps the files and queues their job, durably.
    ///
    /// Known media with new captions, and known captions with the media they lacked, go to the broadcast that is there.
    pub async fn add_broadcast(&self, mut new: NewBroadcast, files: Files) -> Result<Accepted> {
        let _together = self.media_lock.lock().await;
        let media_hash = files.media.as_ref().map(|media| media.hash.clone());
        let captions_hash = files.captions.as_ref().map(|file| hex::encode(Sha256::digest(file)));
        let known: Option<(BroadcastId, bool, bool)> = sqlx::query_as(
            "SELECT b.id, ?1 IS NULL OR b.media_hash IS ?1 AS has_media, ?2 IS NULL OR c.hash IS ?2
             FROM broadcasts b LEFT JOIN captions c ON c.broadcast_id = b.id
             WHERE b.media_hash = ?1 OR b.id = ?3 OR b.id IN (SELECT broadcast_id FROM captions WHERE hash = ?2)
                AND (?1 IS NULL OR b.media_hash IS NULL)
             ORDER BY has_media DESC, b.id IS ?3 DESC, b.rowid LIMIT 1",
        )
        .bind(&media_hash)
        .bind(&captions_hash)
        .bind(&new.recording)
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
        let mut effects = Vec::new();
        let id = match known {
            Some((id, ..)) => {
                let before = broadcasts::find(&mut *tx, &id).await?.ok_or(sqlx::Error::RowNotFound)?;
                effects = merge(&mut tx, &before, &mut new, files.captions.is_some() && !has_captions).await?;
                effects
                    .extend((!has_media).then(|| "The recording joins its captions, which were here already.".into()));
                id
            }
            None => {
                let id = BroadcastId::generate();
                insert(&mut tx, &id, &new).await?;
                id
            }
        };
        if !has_media {
            sqlx::query(
                "UPDATE broadcasts SET media_hash = ?1, media_type = ?2, file_name = ?3, upload_folder = ?5,
                    asked_track = ?6, is_from_stream = ?7 WHERE id = ?4;
                 DELETE FROM loose_media WHERE hash = ?1",
            )
            .bind(&media_hash)
            .bind(new.media_type)
            .bind(new.file_name)
            .bind(&id)
            .bind(new.upload_folder)
            .bind(new.audio_track)
            .bind(new.is_from_stream)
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
        // A new broadcast gets the rest of what was typed only now, since it cannot be read before it has a job.
        if new.typed != BroadcastChanges::default() {
            fields::change(&mut tx, &id, new.typed, Priority::Interactive).await?;
        }
        let broadcast = listing::refresh(&mut tx, &id).await?;
        tx.commit().await?;
        Ok(Accepted { broadcast: Broadcast { effects, ..broadcast }, is_queued: is_new })
    }

    /// Has the recording recognised in their place.
    pub async fn remove_captions(&self, id: &BroadcastId) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        sqlx::query("DELETE FROM captions WHERE broadcast_id = ?").bind(id).execute(&mut *tx).await?;
        chapters::replace(&mut tx, id, ChapterSource::Captions, &[]).await?;
        jobs::enqueue(&mut tx, id).await?;
        Ok(tx.commit().await?)
    }

    pub async fn has_captions_file(&self, file: &[u8]) -> Result<bool> {
        let find = sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM captions WHERE hash = ?)");
        Ok(find.bind(hex::encode(Sha256::digest(file))).fetch_one(&self.readers).await?)
    }

    pub async fn captions(&self, id: &BroadcastId) -> Result<Option<Vec<u8>>> {
        let file = sqlx::query_scalar("SELECT file FROM captions WHERE broadcast_id = ?");
        Ok(file.bind(id).fetch_optional(&self.readers).await?)
    }
}

/// Applies an upload's fields to a broadcast that is there, and says what the upload does to it. What it overwrites
/// is also kept as a warning.
async fn merge(
    tx: &mut SqliteConnection,
    before: &Broadcast,
    new: &mut NewBroadcast,
    has_new_captions: bool,
) -> Result<Vec<String>> {
    let mut effects = Vec::new();
    let mut overwritten = Vec::new();
    let typed = std::mem::take(&mut new.typed);
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    for (name, change) in fields::change(tx, &before.id, typed, Priority::Interactive).await? {
        let name = if name == "aired_at" { "date" } else { &name };
        let was_unset = matches!(&*change["before"].to_string(), "null" | "[]" | "{}")
            || name == "language" && !before.language_given;
        let [old, new] = [&change["before"], &change["after"]].map(text);
        match (name, was_unset) {
            ("aired_date", _) => {}
            (_, true) => effects.push(format!("Its {name} is now “{new}”.")),
            (_, false) => overwritten.push(format!("A later upload changed its {name} from “{old}” to “{new}”.")),
        }
    }
    if before.trashed_at.is_some() && new.taken.is_none() {
        fields::set_trashed(tx, &before.id, false).await?;
        effects.push("It is back from the trash.".into());
    }
    match (has_new_captions, before.has_captions, before.revision) {
        (false, ..) => {}
        (true, true, _) => {
            overwritten.push(format!("Other captions were uploaded, and replace its transcript. {EDITS_STAY}"))
        }
        (true, false, 0) => effects.push("The captions join their recording, which was here already.".into()),
        (true, false, _) => {
            overwritten.push(format!("Captions were added, and replace the recognised words. {EDITS_STAY}"))
        }
    }
    let update = sqlx::query(
        "UPDATE broadcasts SET language = iif(language_given, language, coalesce(?1, language)),
            vocabulary = (SELECT json_group_array(value) FROM (SELECT value FROM json_each(vocabulary)
                UNION ALL SELECT value FROM json_each(?2) WHERE value NOT IN (SELECT value FROM json_each(vocabulary)))),
            upload_warnings = (SELECT json_group_array(value) FROM (SELECT value FROM json_each(upload_warnings)
                WHERE value NOT IN (SELECT value FROM json_each(?3)) UNION ALL SELECT value FROM json_each(?3)))
         WHERE id = ?4",
    );
    let update = update.bind(new.captions_language.as_ref().filter(|_| has_new_captions)).bind(Json(&new.vocabulary));
    update.bind(Json([&new.warnings[..], &overwritten].concat())).bind(&before.id).execute(tx).await?;
    Ok([overwritten, effects].concat())
}

pub(super) async fn insert(tx: &mut SqliteConnection, id: &BroadcastId, new: &NewBroadcast) -> Result<()> {
    sqlx::query(
        "INSERT INTO broadcasts (id, title, channel, aired_at, language, language_given, recogniser, preset,
            upload_warnings,
            programme, vocabulary, source_id, media_type, created_at)
        VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, unixepoch())",
    )
    .bind(id)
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
    .bind(new.taken.as_ref().map(|taken| &taken.source))
    .bind(new.media_type)
    .execute(&mut *tx)
    .await?;
    Ok(())
}
