//! Broadcasts that are on air: their opening, their growth, and their end or their cut into the next.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use sqlx::types::Json;

use super::{Broadcast, NewBroadcast, Priority, Received, Result, Store, alerts, broadcasts, jobs, tasks, uploads};
use crate::types::{BroadcastId, Seconds, SourceId};

const GROWING: &str = "live-";
const MOST_WARNINGS: u32 = 50;

/// How far a stream has been read. It outlasts a restart.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct StreamPosition {
    /// The number of the next HLS segment.
    pub sequence: Option<u64>,
    /// The address is that of a file, or of a playlist with an end, and all of it is recorded.
    pub has_ended: bool,
}

/// The broadcast that takes over from another.
pub struct Continuation {
    pub id: BroadcastId,
    pub starts_at: Timestamp,
    pub duration: Seconds,
}

/// The name of a broadcast's media file while it is on air.
pub fn growing_media(id: &BroadcastId) -> String {
    format!("{GROWING}{id}")
}

pub(super) fn is_growing(media_name: &str) -> bool {
    media_name.starts_with(GROWING)
}

async fn put_on_air(tx: &mut SqliteConnection, id: &BroadcastId, starts_at: Timestamp, length: Seconds) -> Result<()> {
    let open = sqlx::query(
        "UPDATE broadcasts SET live = 1, is_from_stream = 1, decoder = 'symphonia', media_hash = ?1, duration = ?2,
            lead_in = aired_at - ?3 WHERE id = ?4;
        DELETE FROM loose_media WHERE hash = ?1",
    );
    let open = open.bind(growing_media(id)).bind(length).bind(starts_at.as_duration().as_secs_f64());
    open.bind(id).execute(&mut *tx).await?;
    jobs::enqueue(tx, id).await?;
    super::listing::refresh(tx, id).await?;
    let start = sqlx::query(
        "UPDATE jobs SET stage = 'recognise' WHERE broadcast_id = ?1;
        UPDATE sources SET items = items + 1 WHERE id = (SELECT source_id FROM broadcasts WHERE id = ?1)",
    );
    Ok(start.bind(id).execute(tx).await.map(drop)?)
}

/// Moves all that lies after `at` from the broadcast `from` to the start of `to`.
async fn hand_over(tx: &mut SqliteConnection, from: &BroadcastId, to: &BroadcastId, at: Seconds) -> Result<()> {
    let jobs = sqlx::query_as("SELECT a.job, b.job FROM broadcasts a, broadcasts b WHERE a.id = ? AND b.id = ?");
    let (old, new): (i64, i64) = jobs.bind(from).bind(to).fetch_one(&mut *tx).await?;
    let statements = r#"INSERT INTO words SELECT ?2, row_number() OVER (ORDER BY position) - 1, max(start - ?3, 0), "end" - ?3, text, confidence
            FROM words WHERE job = ?1 AND position >= (SELECT min(position) FROM words WHERE job = ?1 AND start + "end" >= 2 * ?3);
        DELETE FROM words WHERE job = ?1 AND position >= (SELECT min(position) FROM words WHERE job = ?1 AND start + "end" >= 2 * ?3);
        UPDATE alternatives SET job = ?2, at = at - ?3 WHERE job = ?1 AND at >= ?3;
        INSERT INTO segments SELECT ?2, row_number() OVER (ORDER BY position) - 1, max(start - ?3, 0), "end" - ?3, kind, speaker
            FROM segments WHERE job = ?1 AND "end" > ?3;
        DELETE FROM segments WHERE job = ?1 AND start >= ?3;
        UPDATE segments SET "end" = ?3 WHERE job = ?1 AND "end" > ?3;
        INSERT INTO voices (job, label, speaker_id, confirmed, print) SELECT ?2, label, speaker_id, confirmed, print
            FROM voices WHERE job = ?1 AND label IN (SELECT speaker FROM segments WHERE job = ?2);
        UPDATE jobs SET heard_until = (SELECT max(heard_until - ?3, 0) FROM jobs WHERE id = ?1) WHERE id = ?2;
        UPDATE jobs SET heard_until = min(heard_until, ?3) WHERE id = ?1;
        UPDATE stories SET broadcast_id = ?5, start = start - ?3, "end" = "end" - ?3 WHERE broadcast_id = ?4 AND start >= ?3;
        UPDATE vectors SET owner = ?5 WHERE id IN (SELECT id FROM stories WHERE broadcast_id = ?5);
        INSERT INTO alert_starts SELECT alert_id, ?5, at - ?3 FROM alert_starts WHERE broadcast_id = ?4 AND at > ?3;
        UPDATE broadcasts SET continued_in = ?5 WHERE id = ?4"#;
    // In one query, sqlx stops binding once the statements have skipped more numbers than there are values.
    for statement in statements.split(';') {
        sqlx::query(statement).bind(old).bind(new).bind(at).bind(from).bind(to).execute(&mut *tx).await?;
    }
    super::vectors::post_missing(tx, &to.0).await?;
    tasks::post_change(tx, &to.0).await?;
    alerts::post_mention_check(tx, Priority::Interactive, to).await
}

/// Queues a pass over the whole recording. It takes over the words so far, and the rest stays on show meanwhile.
async fn enqueue_closing_pass(tx: &mut SqliteConnection, id: &BroadcastId) -> Result<()> {
    let enqueue = sqlx::query(
        "UPDATE jobs SET status = 'ready', stage = 'done' WHERE broadcast_id = ?1;
        INSERT INTO jobs (broadcast_id, heard_until, languages, recipe, words_recipe, articles_seen, heard_at)
            SELECT broadcast_id, heard_until, languages, recipe, words_recipe, articles_seen, heard_at
            FROM jobs WHERE broadcast_id = ?1;
        UPDATE broadcasts SET job = last_insert_rowid() WHERE id = ?1;
        INSERT INTO words SELECT b.job, position, start, \"end\", text, confidence
            FROM broadcasts b JOIN words w ON w.job = shown_job WHERE b.id = ?1;
        INSERT INTO alternatives SELECT b.job, at, text, confidence
            FROM broadcasts b JOIN alternatives a ON a.job = shown_job WHERE b.id = ?1",
    );
    Ok(enqueue.bind(id).execute(tx).await.map(drop)?)
}

impl Store {
    pub async fn broadcasts_on_air(&self) -> Result<Vec<Broadcast>> {
        let on_air = sqlx::query_as(broadcasts::select_broadcasts!("WHERE b.live ORDER BY b.rowid"));
        Ok(on_air.fetch_all(&self.readers).await?)
    }

    /// Makes an empty media file for a broadcast that is about to go on air. It is removed unless that does.
    async fn start_media(&self, id: &BroadcastId) -> Result<std::fs::File> {
        sqlx::query("INSERT INTO loose_media VALUES (?)").bind(growing_media(id)).execute(&self.writer).await?;
        Ok(super::media::create(&self.media_path(&growing_media(id)))?)
    }

    /// Adds a broadcast that has no sound yet, and gives its media file.
    pub async fn open_live(&self, new: &NewBroadcast, starts_at: Timestamp) -> Result<(BroadcastId, std::fs::File)> {
        let _together = self.media_lock.lock().await;
        let id = BroadcastId::generate();
        let file = self.start_media(&id).await?;
        let mut tx = self.writer.begin().await?;
        uploads::insert(&mut tx, &id, new).await?;
        put_on_air(&mut tx, &id, starts_at, Seconds(0.0)).await?;
        tx.commit().await?;
        Ok((id, file))
    }

    /// Notes how much is safely on disk.
    pub async fn note_recorded(&self, id: &BroadcastId, length: Seconds, position: &StreamPosition) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let note = sqlx::query(
            "UPDATE broadcasts SET duration = ?2 WHERE id = ?1;
            UPDATE sources SET stream_position = ?3, last_success_at = unixepoch(), failures = 0
            WHERE id = (SELECT source_id FROM broadcasts WHERE id = ?1)",
        );
        note.bind(id).bind(length).bind(Json(position)).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    pub async fn note_outage(&self, source: &SourceId, from: Timestamp, length: Seconds) -> Result<()> {
        let note = sqlx::query("UPDATE sources SET last_outage_at = ?, last_outage_seconds = ? WHERE id = ?");
        Ok(note.bind(from.as_second()).bind(length).bind(source).execute(&self.writer).await.map(drop)?)
    }

    /// The warning outlasts every pass. One that is there already is not added again.
    pub async fn add_warning(&self, id: &BroadcastId, warning: &str) -> Result<()> {
        let add = sqlx::query(
            "UPDATE broadcasts SET upload_warnings = json_insert(upload_warnings, '$[#]',
                iif(json_array_length(upload_warnings) < ?3, ?2, 'Further warnings are left out.'))
            WHERE id = ?1 AND json_array_length(upload_warnings) <= ?3
                AND ?2 NOT IN (SELECT value FROM json_each(upload_warnings))",
        );
        Ok(add.bind(id).bind(warning).bind(MOST_WARNINGS).execute(&self.writer).await.map(drop)?)
    }

    pub async fn has_media(&self, media: &Received) -> Result<bool> {
        let find = sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM broadcasts WHERE media_hash = ?)");
        Ok(find.bind(&media.hash).fetch_one(&self.readers).await?)
    }

    /// Takes a broadcast off air with its final media, which has this `length`. Whatever followed goes to `next`, whose
    /// media file is filled from the reader.
    pub async fn close_live(
        &self,
        id: &BroadcastId,
        (media, media_type, length): (Received, &str, Seconds),
        next: Option<(&Continuation, std::fs::File)>,
    ) -> Result<()> {
        let _together = self.media_lock.lock().await;
        let hash = media.hash.clone();
        sqlx::query("INSERT OR IGNORE INTO loose_media VALUES (?)").bind(&hash).execute(&self.writer).await?;
        self.keep_media(media).await?;
        let mut continuation = None;
        if let Some((next, mut rest)) = next {
            let mut file = self.start_media(&next.id).await?;
            let copy = move || std::io::copy(&mut rest, &mut file).and_then(|_| file.sync_all());
            tokio::task::spawn_blocking(copy).await.map_err(std::io::Error::other)??;
            continuation = Some(next);
        }
        let mut tx = self.writer.begin().await?;
        if let Some(old) = broadcasts::find(&mut *tx, id).await?.filter(|old| old.live) {
            if let Some(next) = continuation {
                let add = sqlx::query(
                    "INSERT INTO broadcasts (id, title, channel, programme, language, language_given, recogniser, preset,
                        media_type, source_id, aired_at, created_at, upload_warnings)
                    SELECT ?, title, channel, programme, language, language_given, recogniser, preset,
                        media_type, source_id, ?, unixepoch(), '[]' FROM broadcasts WHERE id = ?",
                );
                let aired_at = next.starts_at + SignedDuration::from_millis(500);
                add.bind(&next.id).bind(aired_at.as_second()).bind(id).execute(&mut *tx).await?;
                put_on_air(&mut tx, &next.id, next.starts_at, next.duration).await?;
                hand_over(&mut tx, id, &next.id, length).await?;
            }
            let close = sqlx::query(
                "UPDATE broadcasts SET live = 0, media_hash = ?2, media_type = ?3, duration = ?4 WHERE id = ?1;
                DELETE FROM loose_media WHERE hash = ?2;
                INSERT INTO loose_media VALUES (?5)",
            );
            close.bind(id).bind(hash).bind(media_type).bind(length).bind(old.media_hash).execute(&mut *tx).await?;
            enqueue_closing_pass(&mut tx, id).await?;
            tasks::post_change(&mut tx, &id.0).await?;
        }
        tx.commit().await?;
        self.remove_loose_media().await
    }

    /// The number of broadcasts on air, and the most sound of any stream that is recorded but has no words yet.
    pub async fn live_load(&self) -> Result<(i64, Seconds)> {
        let load = sqlx::query_as(
            "SELECT coalesce(sum(on_air), 0), coalesce(max(lag), 0.0) FROM (
                SELECT sum(live) AS on_air, sum(max(duration - heard_until, 0.0)) AS lag
                FROM jobs j CROSS JOIN broadcasts b ON b.job = j.id
                WHERE j.status IN ('queued', 'processing') AND is_from_stream AND revision = 0 AND stage != 'stories'
                GROUP BY source_id)",
        );
        Ok(load.fetch_one(&self.readers).await?)
    }
}
