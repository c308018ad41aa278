//! Filtered lists of broadcasts and their counts, from a narrow table and a full-text index of what people have filled in.

use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sqlx::types::Json;
use sqlx::{QueryBuilder, Sqlite, SqliteConnection};
use utoipa::ToSchema;

use super::broadcasts::{self, select_broadcasts};
use super::{Broadcast, Instant, Page, Result, Status, Store};
use crate::text::literal::folded_tokens;
use crate::types::{BroadcastId, Seconds};

/// A date without a time is listed at noon, so that it is the same day in nearly every zone.
const NOON: i64 = 12 * 3600;
const MOST_WORDS: usize = 64;
const MOST_VALUES: u32 = 1000;

#[derive(Clone, Default)]
pub struct BroadcastFilter {
    pub status: Option<Status>,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub tag: Option<String>,
    pub identifier: Option<String>,
    /// Each of these words must be in some field. The last may be only begun.
    pub words: Option<String>,
    pub in_trash: bool,
}

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ListOrder {
    /// The latest upload first.
    #[default]
    Added,
    Newest,
    Oldest,
}

/// What a recording adds to the hours that were recorded.
#[derive(sqlx::FromRow)]
pub struct Airtime {
    pub starts_at: Instant,
    /// Whether its words have clock times. Otherwise all count as said at its start.
    pub has_clock: bool,
    pub duration: Seconds,
    pub channel: Option<String>,
}

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct ValueCount {
    pub value: String,
    pub count: i64,
}

fn tag_token(tag: &str) -> String {
    hex::encode(tag.to_lowercase())
}

fn stem_of(file_name: &str) -> Option<String> {
    Some(Path::new(file_name).file_stem()?.to_string_lossy().to_lowercase())
}

fn texts_in(value: &Value) -> Vec<String> {
    match value {
        Value::Null => Vec::new(),
        Value::String(text) => folded_tokens(text),
        Value::Array(items) => items.iter().flat_map(texts_in).collect(),
        Value::Object(fields) => fields.values().flat_map(texts_in).collect(),
        other => vec![other.to_string()],
    }
}

/// Lists a broadcast as it is now.
pub(super) async fn put(tx: &mut SqliteConnection, broadcast: &Broadcast) -> Result<()> {
    let Broadcast { id, title, channel, programme, description, file_name, .. } = broadcast;
    let date = broadcast.aired_at.unwrap_or(broadcast.created_at).0.as_second()
        + broadcast.aired_date.as_ref().map_or(0, |_| NOON);
    let lower = |text: &Option<String>| text.as_deref().map(str::to_lowercase);
    let put = sqlx::query(
        "INSERT INTO listing (broadcast_id, date, is_trashed, channel, programme, identifier, stem) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
        ON CONFLICT DO UPDATE SET (date, is_trashed, channel, programme, identifier, stem) = (?2, ?3, ?4, ?5, ?6, ?7);
        REPLACE INTO listing_words (rowid, words, tags) VALUES ((SELECT number FROM listing WHERE broadcast_id = ?1), ?8, ?9)",
    );
    let put = put.bind(id).bind(date).bind(broadcast.trashed_at.is_some()).bind(lower(channel)).bind(lower(programme));
    let put = put.bind(lower(&description.identifier)).bind(file_name.as_deref().and_then(stem_of));
    let words = texts_in(&serde_json::json!([title, channel, programme, file_name, description])).join(" ");
    let tags = Vec::from_iter(description.tags.iter().map(|tag| tag_token(tag))).join(" ");
    Ok(put.bind(words).bind(tags).execute(tx).await.map(drop)?)
}

/// Lists a broadcast as it is stored, and gives it.
pub(super) async fn refresh(tx: &mut SqliteConnection, id: &BroadcastId) -> Result<Broadcast> {
    let broadcast = broadcasts::find(&mut *tx, id).await?.ok_or(sqlx::Error::RowNotFound)?;
    put(tx, &broadcast).await.map(|()| broadcast)
}

impl BroadcastFilter {
    /// The query that starts with `select`, and goes on with the matching rows of the listing.
    fn query(&self, select: &'static str) -> QueryBuilder<Sqlite> {
        let mut query = QueryBuilder::new(select);
        query.push(" WHERE is_trashed = ").push_bind(self.in_trash);
        for (column, value) in
            [("l.channel", &self.channel), ("l.programme", &self.programme), ("l.identifier", &self.identifier)]
        {
            if let Some(value) = value {
                query.push(" AND ").push(column).push(" = ").push_bind(value.to_lowercase());
            }
        }
        for (comparison, instant) in [(" AND date >= ", self.from), (" AND date <= ", self.to)] {
            if let Some(instant) = instant {
                query.push(comparison).push_bind(instant.as_second());
            }
        }
        if let Some(status) = self.status {
            query.push(" AND l.broadcast_id IN (SELECT o.id FROM jobs j CROSS JOIN broadcasts o ON o.job = j.id WHERE NOT o.live AND status = ");
            query
                .push_bind(status)
                .push(" UNION ALL SELECT id FROM broadcasts WHERE live AND 'processing' = ")
                .push_bind(status)
                .push(")");
        }
        // Within quotation marks, nothing is an operator.
        let phrase = |word: &str| format!("words:\"{}\"", folded_tokens(word).join(" ").replace('"', " "));
        let words =
            self.words.iter().flat_map(|words| words.split_whitespace()).filter(|word| !folded_tokens(word).is_empty());
        let mut terms = Vec::from_iter(words.take(MOST_WORDS).map(phrase));
        match terms.last_mut() {
            Some(last) => last.push('*'),
            None if self.words.is_some() => drop(query.push(" AND 0")),
            None => {}
        }
        terms.extend(self.tag.iter().map(|tag| format!("tags:\"{}\"", tag_token(tag))));
        if !terms.is_empty() {
            query
                .push(" AND number IN (SELECT rowid FROM listing_words WHERE listing_words MATCH ")
                .push_bind(terms.join(" AND "))
                .push(")");
        }
        query
    }
}

impl Store {
    /// Lists the broadcasts of an earlier version.
    pub(super) async fn complete_listing(&self) -> Result<()> {
        let is_whole = sqlx::query_scalar("SELECT broadcasts = (SELECT count(*) FROM listing) FROM totals");
        if is_whole.fetch_one(&self.readers).await? {
            return Ok(());
        }
        let missing = sqlx::query_scalar(
            "SELECT id FROM broadcasts WHERE id NOT IN (SELECT broadcast_id FROM listing) ORDER BY rowid",
        );
        let mut tx = self.writer.begin().await?;
        for id in missing.fetch_all(&mut *tx).await? {
            refresh(&mut tx, &id).await?;
        }
        Ok(tx.commit().await?)
    }

    /// Gives a page of the broadcasts, and how many match in all.
    pub async fn broadcasts(
        &self,
        filter: &BroadcastFilter,
        order: ListOrder,
        page: Page,
    ) -> Result<(Vec<Broadcast>, i64)> {
        let mut tx = self.readers.begin().await?;
        let mut list = filter.query("SELECT number FROM listing l");
        list.push(match order {
            ListOrder::Added => " ORDER BY number DESC",
            ListOrder::Newest => " ORDER BY date DESC, number DESC",
            ListOrder::Oldest => " ORDER BY date, number",
        });
        list.push(" LIMIT ").push_bind(page.limit).push(" OFFSET ").push_bind(page.offset);
        let numbers: Vec<i64> = list.build_query_scalar().fetch_all(&mut *tx).await?;
        let broadcasts = sqlx::query_as(select_broadcasts!(
            "JOIN listing l ON l.broadcast_id = b.id JOIN json_each(?) asked ON asked.value = l.number ORDER BY asked.key"
        ));
        let broadcasts = broadcasts.bind(Json(numbers)).fetch_all(&mut *tx).await?;
        Ok((broadcasts, filter.query("SELECT count(*) FROM listing l").build_query_scalar().fetch_one(&mut *tx).await?))
    }

    pub async fn broadcast_ids(&self, filter: &BroadcastFilter) -> Result<Vec<String>> {
        let mut list = filter.query("SELECT broadcast_id FROM listing l");
        Ok(list.push(" ORDER BY number").build_query_scalar().fetch_all(&self.readers).await?)
    }

    /// The commonest channels, and the commonest programmes. Each is counted without its own filter.
    pub async fn channel_and_programme_counts(&self, filter: &BroadcastFilter) -> Result<[Vec<ValueCount>; 2]> {
        let count = async |select, column, filter: BroadcastFilter| {
            let mut query = filter.query(select);
            query
                .push(" AND ")
                .push(column)
                .push(" NOT NULL GROUP BY ")
                .push(column)
                .push(" ORDER BY 2 DESC LIMIT ")
                .push_bind(MOST_VALUES);
            query
                .push(") JOIN broadcasts ON id = one ORDER BY count DESC, value")
                .build_query_as()
                .fetch_all(&self.readers)
                .await
        };
        let channels =
            "SELECT channel AS value, count FROM (SELECT broadcast_id AS one, count(*) AS count FROM listing l";
        let programmes =
            "SELECT programme AS value, count FROM (SELECT broadcast_id AS one, count(*) AS count FROM listing l";
        Ok([
            count(channels, "channel", BroadcastFilter { channel: None, ..filter.clone() }).await?,
            count(programmes, "programme", BroadcastFilter { programme: None, ..filter.clone() }).await?,
        ])
    }

    /// The date of each broadcast that matches.
    pub async fn broadcast_dates(&self, filter: &BroadcastFilter) -> Result<Vec<Timestamp>> {
        let mut query = filter.query("SELECT json_group_array(date) FROM listing l");
        let Json(dates): Json<Vec<i64>> = query.build_query_scalar().fetch_one(&self.readers).await?;
        Ok(dates.into_iter().filter_map(|date| Timestamp::from_second(date).ok()).collect())
    }

    pub async fn airtime(&self, filter: &BroadcastFilter) -> Result<Vec<Airtime>> {
        let mut query = filter.query(
            "SELECT coalesce(aired_at, created_at) - CAST(round(lead_in) AS INTEGER) AS starts_at, duration, b.channel,
                aired_at NOT NULL AND (aired_date IS NULL OR date(aired_date) IS aired_date) AS has_clock
            FROM listing l CROSS JOIN broadcasts b ON b.id = broadcast_id AND duration NOT NULL",
        );
        Ok(query.build_query_as().fetch_all(&self.readers).await?)
    }

    /// A few of the broadcasts outside the trash that have this identifier, in any letter case.
    pub async fn broadcasts_identified_as(&self, identifier: &str) -> Result<Vec<Broadcast>> {
        let find = sqlx::query_as(select_broadcasts!(
            "JOIN listing l ON l.broadcast_id = b.id WHERE l.identifier = ? AND NOT is_trashed LIMIT 100"
        ));
        Ok(find.bind(identifier.to_lowercase()).fetch_all(&self.readers).await?)
    }

    /// Those outside the trash whose file has this name, with or without an extension.
    pub async fn broadcasts_named(&self, file_name: &str) -> Result<Vec<Broadcast>> {
        let find = sqlx::query_as(select_broadcasts!(
            "JOIN listing l ON l.broadcast_id = b.id WHERE stem IN (?, ?) AND NOT is_trashed LIMIT 1000"
        ));
        Ok(find.bind(stem_of(file_name)).bind(file_name.to_lowercase()).fetch_all(&self.readers).await?)
    }
}
