//! Stores feeds, watched folders and streams: their settings, their health, and the items that they have imported.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;
use reqwest::Url;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Instant, Page, Result, Store, StreamPosition};
use crate::types::{Seconds, SourceId};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum SourceKind {
    Feed,
    Folder,
    Stream,
}

/// A source, with the fields that it was made with and its health.
#[derive(Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Source {
    pub id: SourceId,
    pub kind: SourceKind,
    #[serde(flatten, serialize_with = "without_password")]
    #[sqlx(json)]
    #[schema(value_type = Object)]
    pub plan: Map<String, Value>,
    pub created_at: Instant,
    /// When a feed is next read, or a stream next recorded.
    pub next_at: Option<Instant>,
    /// The number of failures in a row.
    pub failures: u32,
    pub last_success_at: Option<Instant>,
    /// The last error stays after later successes.
    pub last_error: Option<String>,
    pub last_error_at: Option<Instant>,
    /// When a stream was last not heard, and for how long.
    pub last_outage_at: Option<Instant>,
    pub last_outage_seconds: Option<Seconds>,
    #[serde(skip)]
    #[sqlx(json)]
    pub stream_position: StreamPosition,
    /// How many broadcasts and articles the source has imported.
    pub items: u32,
    /// Whether any of its items has failed, and waits for another try.
    #[sqlx(default)]
    pub has_failing_items: bool,
    #[serde(skip)]
    pub revision: u32,
    #[serde(skip)]
    pub last_reading: Option<String>,
}

impl Source {
    /// The address with stars in place of its password.
    pub fn shown_url(plan: &Map<String, Value>) -> Option<String> {
        let given = plan.get("url")?.as_str()?;
        let masked = Url::parse(given).ok().filter(|url| url.password().is_some());
        Some(
            masked
                .and_then(|mut url| url.set_password(Some("***")).ok().map(|()| url.into()))
                .unwrap_or_else(|| given.into()),
        )
    }
}

fn without_password<S: Serializer>(plan: &Map<String, Value>, to: S) -> std::result::Result<S::Ok, S::Error> {
    let mut shown = plan.clone();
    shown.extend(Source::shown_url(plan).map(|url| ("url".into(), url.into())));
    shown.serialize(to)
}

/// An item of a source, under all of its keys.
#[derive(Clone)]
pub struct Taken {
    pub source: SourceId,
    pub keys: Vec<String>,
}

#[derive(Clone, Copy, sqlx::FromRow)]
pub struct ItemState {
    pub failures: u32,
    /// When the item is tried again. It is `None` once the item is finished with.
    pub retry_at: Option<Instant>,
}

/// Marks an item as imported in the transaction that stores it, so that a crash neither loses nor repeats it.
pub(super) async fn note_taken(tx: &mut SqliteConnection, taken: &Taken, is_new: bool) -> Result<()> {
    let note = sqlx::query(
        "INSERT INTO source_items (source_id, key) SELECT s.id, k.value FROM sources s, json_each(?2) k WHERE s.id = ?1
            ON CONFLICT DO UPDATE SET failures = 0, retry_at = NULL;
         UPDATE sources SET items = items + ?3 WHERE id = ?1",
    );
    Ok(note.bind(&taken.source).bind(Json(&taken.keys)).bind(is_new).execute(tx).await.map(drop)?)
}

macro_rules! select_sources {
    ($rest:literal) => {
        concat!(
            "SELECT *, EXISTS (SELECT 1 FROM source_items WHERE source_id = id AND retry_at NOT NULL) AS has_failing_items
            FROM sources ",
            $rest
        )
    };
}

impl Store {
    pub async fn add_source(&self, kind: SourceKind, plan: &Map<String, Value>) -> Result<Source> {
        let add = sqlx::query_as(
            "INSERT INTO sources (id, kind, plan, created_at) VALUES (?, ?, ?, unixepoch()) RETURNING *",
        );
        let mut tx = self.writer.begin().await?;
        let source = add.bind(SourceId::generate()).bind(kind).bind(Json(plan)).fetch_one(&mut *tx).await?;
        tx.commit().await?;
        Ok(source)
    }

    /// A changed source is due at once. A feed with another address counts as never read.
    pub async fn change_source(&self, id: &SourceId, plan: &Map<String, Value>) -> Result<()> {
        let change = sqlx::query(
            "UPDATE sources SET last_reading = iif(plan ->> 'url' IS ?1 ->> 'url', last_reading, NULL),
                stream_position = iif(plan ->> 'url' IS ?1 ->> 'url', stream_position, '{}'),
                plan = ?1, revision = revision + 1, next_at = NULL WHERE id = ?2;
             DELETE FROM source_items WHERE source_id = ?2 AND retry_at NOT NULL",
        );
        Ok(change.bind(Json(plan)).bind(id).execute(&self.writer).await.map(drop)?)
    }

    pub async fn delete_source(&self, id: &SourceId) -> Result<()> {
        Ok(sqlx::query("DELETE FROM sources WHERE id = ?").bind(id).execute(&self.writer).await.map(drop)?)
    }

    pub async fn source(&self, id: &SourceId) -> Result<Option<Source>> {
        Ok(sqlx::query_as(select_sources!("WHERE id = ?")).bind(id).fetch_optional(&self.readers).await?)
    }

    pub async fn all_sources(&self) -> Result<Vec<Source>> {
        Ok(sqlx::query_as(select_sources!("ORDER BY rowid")).fetch_all(&self.readers).await?)
    }

    /// Gives a page of the sources, the oldest first, and their total.
    pub async fn sources(&self, kind: SourceKind, page: Page) -> Result<(Vec<Source>, i64)> {
        Ok(page.of(self.all_sources().await?.into_iter().filter(|source| source.kind == kind).collect()))
    }

    pub async fn schedule_source(&self, id: &SourceId, next: Timestamp) -> Result<()> {
        let schedule = sqlx::query("UPDATE sources SET next_at = ? WHERE id = ?");
        Ok(schedule.bind(next.as_second()).bind(id).execute(&self.writer).await.map(drop)?)
    }

    pub async fn note_source_success(&self, id: &SourceId) -> Result<()> {
        let note = sqlx::query("UPDATE sources SET last_success_at = unixepoch(), failures = 0 WHERE id = ?");
        Ok(note.bind(id).execute(&self.writer).await.map(drop)?)
    }

    /// An error that concerns a single item does not count as a failure of the source.
    pub async fn note_source_error(&self, id: &SourceId, error: &str, is_failure: bool) -> Result<()> {
        let note = sqlx::query(
            "UPDATE sources SET last_error = ?, last_error_at = unixepoch(), failures = failures + ? WHERE id = ?",
        );
        Ok(note.bind(error).bind(is_failure).bind(id).execute(&self.writer).await.map(drop)?)
    }

    /// Records a poll, together with the items that are skipped and the address that the feed has moved to for good.
    pub async fn note_reading(
        &self,
        source: &Source,
        reading: &str,
        passed: &Taken,
        moved: Option<&str>,
    ) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        note_taken(&mut tx, passed, false).await?;
        let note = sqlx::query(
            "UPDATE sources SET last_reading = ?, plan = json_set(plan, '$.url', coalesce(?, plan ->> 'url'))
             WHERE id = ? AND revision = ?",
        );
        note.bind(reading).bind(moved).bind(&source.id).bind(source.revision).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    /// Gives the state of each of these keys that the source has seen.
    pub async fn item_states(&self, id: &SourceId, keys: &[&String]) -> Result<HashMap<String, ItemState>> {
        let known = sqlx::query_as(
            "SELECT key, failures, retry_at FROM source_items WHERE source_id = ? AND key IN (SELECT value FROM json_each(?))",
        );
        let known: Vec<(String, u32, Option<Instant>)> =
            known.bind(id).bind(Json(keys)).fetch_all(&self.readers).await?;
        Ok(known.into_iter().map(|(key, failures, retry_at)| (key, ItemState { failures, retry_at })).collect())
    }

    /// Forgets the failures of items that the source no longer lists.
    pub async fn keep_failing_items(&self, id: &SourceId, listed: &[&String]) -> Result<()> {
        let gone =
            sqlx::query_scalar::<_, String>("SELECT key FROM source_items WHERE source_id = ? AND retry_at NOT NULL");
        let mut gone = gone.bind(id).fetch_all(&self.readers).await?;
        let listed = HashSet::<&String>::from_iter(listed.iter().copied());
        gone.retain(|key| !listed.contains(key));
        if !gone.is_empty() {
            let forget = "DELETE FROM source_items WHERE source_id = ? AND key IN (SELECT value FROM json_each(?))";
            sqlx::query(forget).bind(id).bind(Json(gone)).execute(&self.writer).await?;
        }
        Ok(())
    }

    pub async fn any_source_has_taken(&self, key: &str) -> Result<bool> {
        let find = sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM source_items WHERE key = ? AND retry_at IS NULL)");
        Ok(find.bind(key).fetch_one(&self.readers).await?)
    }

    pub async fn pass_over(&self, item: &Taken) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        note_taken(&mut tx, item, false).await?;
        Ok(tx.commit().await?)
    }

    /// Notes items that lie beyond the backlog, unless they are known.
    pub async fn skip_items(&self, items: &Taken) -> Result<()> {
        let skip = sqlx::query(
            "INSERT OR IGNORE INTO source_items (source_id, key, was_skipped)
            SELECT s.id, k.value, 1 FROM sources s, json_each(?2) k WHERE s.id = ?1",
        );
        Ok(skip.bind(&items.source).bind(Json(&items.keys)).execute(&self.writer).await.map(drop)?)
    }

    /// Makes an item new again if it was only skipped, or `in_any_case`.
    pub async fn reopen_item(&self, item: &Taken, in_any_case: bool) -> Result<()> {
        let forget = sqlx::query(
            "DELETE FROM source_items WHERE source_id = ?1 AND key IN (SELECT value FROM json_each(?2)) AND (?3 OR EXISTS (
                SELECT 1 FROM source_items WHERE source_id = ?1 AND key IN (SELECT value FROM json_each(?2)) AND was_skipped))",
        );
        Ok(forget.bind(&item.source).bind(Json(&item.keys)).bind(in_any_case).execute(&self.writer).await.map(drop)?)
    }

    pub async fn has_broadcast_of(&self, title: Option<&str>, aired_at: Option<Timestamp>) -> Result<bool> {
        let find = sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM broadcasts WHERE aired_at = ? AND title = ?)");
        Ok(find.bind(aired_at.map(Timestamp::as_second)).bind(title).fetch_one(&self.readers).await?)
    }

    /// Has the feed's next reading take the episodes that the archive lacks, and makes that reading due.
    pub async fn retake_episodes(&self, id: &SourceId) -> Result<()> {
        let ask = sqlx::query(
            "UPDATE sources SET last_reading = json_set(last_reading, '$.retake', json('true')), revision = revision + 1,
                next_at = NULL WHERE id = ?",
        );
        Ok(ask.bind(id).execute(&self.writer).await.map(drop)?)
    }

    pub async fn postpone_item(&self, item: &Taken, failures: u32, until: Timestamp) -> Result<()> {
        let postpone = sqlx::query(
            "REPLACE INTO source_items (source_id, key, failures, retry_at)
            SELECT s.id, k.value, ?3, ?4 FROM sources s, json_each(?2) k WHERE s.id = ?1",
        );
        let postpone = postpone.bind(&item.source).bind(Json(&item.keys)).bind(failures).bind(until.as_second());
        Ok(postpone.execute(&self.writer).await.map(drop)?)
    }
}
