//! The routes for the vocabulary: hotwords and spelling fixes.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Paging, Query, named};
use super::preconditions::{Editable, IfMatch, Tagged};
use super::{Service, State};
use crate::store::VocabularyEntry;
use crate::types::{EntryId, one_line, text_list};

const MOST_PER_CALL: usize = 5000;
const LONGEST: usize = 100;

/// A new entry needs `text`. In a change, a field that is left out stays as it is.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct EntryFields {
    /// The right spelling.
    #[serde(alias = "name")]
    text: Option<String>,
    /// Whole words in any letter case, which become `text` in all transcripts, past and future.
    #[serde(default, deserialize_with = "given_list")]
    replaces: Option<Vec<String>>,
}

fn given_list<'de, D: serde::Deserializer<'de>>(source: D) -> std::result::Result<Option<Vec<String>>, D::Error> {
    text_list(source).map(Some)
}

#[derive(Serialize, ToSchema)]
pub struct Entries {
    entries: Vec<VocabularyEntry>,
    total: i64,
}

pub fn spellings(field: &str, texts: Vec<String>) -> Result<Vec<String>> {
    if texts.len() > MOST_PER_CALL {
        return Err(Problem::field(field, format!("it may have at most {MOST_PER_CALL} items")));
    }
    texts.into_iter().map(|text| spelling(field, text)).collect()
}

fn spelling(field: &str, text: String) -> Result<String> {
    let text = Vec::from_iter(one_line(&text).unwrap_or_default().split_whitespace()).join(" ");
    let is_fit = text.contains(char::is_alphanumeric) && text.chars().count() <= LONGEST;
    is_fit.then_some(text).ok_or_else(|| {
        Problem::field(field, format!("each needs a letter or a digit, and at most {LONGEST} characters"))
    })
}

fn read_entry(value: Value) -> Result<(String, Vec<String>)> {
    let EntryFields { text, replaces } = named(if value.is_object() { value } else { json!({"text": value}) })?;
    Ok((spelling("text", text.unwrap_or_default())?, spellings("replaces", replaces.unwrap_or_default())?))
}

impl Editable for VocabularyEntry {
    fn editable(&self) -> Value {
        json!([self.text, self.replaces])
    }
}

impl Service {
    async fn entry(&self, id: &EntryId) -> Result<VocabularyEntry> {
        self.app.store.entry(id).await?.ok_or_else(|| Problem::no_such("vocabulary entry", id))
    }
}

/// Add names and spelling fixes
///
/// One object, or an array of objects or of plain texts. A text that is listed already gains the new `replaces`.
#[utoipa::path(post, path = "/v1/vocabulary", tag = "vocabulary", request_body = EntryFields,
    responses((status = 201, description = "In the order sent", body = Entries)))]
pub async fn add_entries(service: State, body: JsonValues) -> Result<(StatusCode, Json<Entries>)> {
    let values = body.into_items();
    if values.len() > MOST_PER_CALL {
        return Err(
            Code::TooLarge.with(format!("one call may add at most {MOST_PER_CALL} entries; send them in parts"))
        );
    }
    let read = |(number, value)| {
        read_entry(value).map_err(|problem| Problem::field(&format!("entry {number}"), problem.detail))
    };
    let new = (1..).zip(values).map(read).collect::<Result<Vec<_>>>()?;
    let alone = service.changes.lock().await;
    let entries = service.app.store.add_entries(&new).await?;
    drop(alone);
    service.app.wait_for_backfill().await;
    Ok((StatusCode::CREATED, Json(Entries { total: entries.len() as i64, entries })))
}

/// List the vocabulary
#[utoipa::path(get, path = "/v1/vocabulary", tag = "vocabulary", params(Paging),
    responses((status = 200, description = "The latest first", body = Entries)))]
pub async fn list_entries(service: State, Query(paging): Query<Paging>) -> Result<Json<Entries>> {
    let (entries, total) = service.app.store.entries(paging.page()).await?;
    Ok(Json(Entries { entries, total }))
}

/// Get an entry of the vocabulary
#[utoipa::path(get, path = "/v1/vocabulary/{id}", tag = "vocabulary", params(("id" = String, Path)),
    responses((status = 200, description = "The entry", body = VocabularyEntry)))]
pub async fn get_entry(service: State, Path(id): Path<EntryId>) -> Result<Tagged<VocabularyEntry>> {
    service.entry(&id).await.map(Tagged)
}

/// Change an entry of the vocabulary
#[utoipa::path(patch, path = "/v1/vocabulary/{id}", tag = "vocabulary", params(("id" = String, Path)), request_body = EntryFields,
    responses((status = 200, description = "Changed", body = VocabularyEntry)))]
pub async fn change_entry(
    service: State,
    Path(id): Path<EntryId>,
    condition: IfMatch,
    body: JsonValues,
) -> Result<Tagged<VocabularyEntry>> {
    let alone = service.changes.lock().await;
    let mut entry = service.entry(&id).await?;
    condition.check(&entry)?;
    let EntryFields { text, replaces } = body.into_object()?;
    entry.text = spelling("text", text.unwrap_or(entry.text))?;
    entry.replaces = spellings("replaces", replaces.unwrap_or(entry.replaces))?;
    service.app.store.change_entry(&entry).await?;
    drop(alone);
    service.app.wait_for_backfill().await;
    Ok(Tagged(entry))
}

/// Delete an entry of the vocabulary
///
/// The words that it replaced come back.
#[utoipa::path(delete, path = "/v1/vocabulary/{id}", tag = "vocabulary", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
pub async fn delete_entry(service: State, Path(id): Path<EntryId>) -> Result<StatusCode> {
    service.app.store.delete_entry(&service.entry(&id).await?).await?;
    service.app.wait_for_backfill().await;
    Ok(StatusCode::NO_CONTENT)
}
