//! Stores the vocabulary: the user's hotwords, and the spellings that they replace.

use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Instant, Page, Priority, Result, Store, StoreError, TaskKind, tasks};
use crate::edits::Spellings;
use crate::types::EntryId;

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct VocabularyEntry {
    pub id: EntryId,
    /// The right spelling, which the recognisers use as a hotword.
    pub text: String,
    /// The wrong spellings that `text` replaces in all transcripts.
    #[sqlx(json)]
    pub replaces: Vec<String>,
    pub created_at: Instant,
}

impl Store {
    /// Adds each text with the spellings that it replaces. A text that is listed already gains those spellings.
    pub async fn add_entries(&self, new: &[(String, Vec<String>)]) -> Result<Vec<VocabularyEntry>> {
        let mut tx = self.writer.begin().await?;
        let mut entries = Vec::new();
        for (text, replaces) in new {
            let add = sqlx::query_as(
                "INSERT INTO vocabulary (id, text, replaces, created_at) VALUES (?, ?, ?, unixepoch())
                 ON CONFLICT (text) DO UPDATE SET replaces = (SELECT json_group_array(value) FROM (
                    SELECT value FROM json_each(vocabulary.replaces) UNION SELECT value FROM json_each(excluded.replaces)))
                 RETURNING *",
            );
            let id = EntryId::generate();
            let entry: VocabularyEntry = add.bind(&id).bind(text).bind(Json(replaces)).fetch_one(&mut *tx).await?;
            if entry.id == id {
                tasks::post(&mut tx, TaskKind::FindHotword, Priority::Backfill, &id.0).await?;
            }
            entries.push(entry);
        }
        if new.iter().any(|(_, replaces)| !replaces.is_empty()) {
            tasks::post_backfill(&mut tx, TaskKind::Respell).await?;
        }
        tx.commit().await?;
        Ok(entries)
    }

    pub async fn change_entry(&self, entry: &VocabularyEntry) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let before = sqlx::query_as("SELECT * FROM vocabulary WHERE id = ?").bind(&entry.id);
        let Some::<VocabularyEntry>(before) = before.fetch_optional(&mut *tx).await? else { return Ok(()) };
        let change = sqlx::query("UPDATE vocabulary SET text = ?, replaces = ? WHERE id = ?");
        let change = change.bind(&entry.text).bind(Json(&entry.replaces)).bind(&entry.id);
        change.execute(&mut *tx).await.map_err(StoreError::of_renaming)?;
        if before.text != entry.text {
            tasks::post(&mut tx, TaskKind::FindHotword, Priority::Backfill, &entry.id.0).await?;
        }
        if before.replaces != entry.replaces || before.text != entry.text && !entry.replaces.is_empty() {
            tasks::post_backfill(&mut tx, TaskKind::Respell).await?;
        }
        Ok(tx.commit().await?)
    }

    pub async fn delete_entry(&self, entry: &VocabularyEntry) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        sqlx::query("DELETE FROM vocabulary WHERE id = ?").bind(&entry.id).execute(&mut *tx).await?;
        if !entry.replaces.is_empty() {
            tasks::post_backfill(&mut tx, TaskKind::Respell).await?;
        }
        Ok(tx.commit().await?)
    }

    pub async fn entry(&self, id: &EntryId) -> Result<Option<VocabularyEntry>> {
        Ok(sqlx::query_as("SELECT * FROM vocabulary WHERE id = ?").bind(id).fetch_optional(&self.readers).await?)
    }

    /// Gives a page of the entries, the latest first, and their total.
    pub async fn entries(&self, page: Page) -> Result<(Vec<VocabularyEntry>, i64)> {
        Ok(page.of(sqlx::query_as("SELECT * FROM vocabulary ORDER BY number DESC").fetch_all(&self.readers).await?))
    }

    /// Gives the hotwords: the vocabulary's texts, the speakers' names, and `more`.
    pub async fn names_with(&self, more: &[String]) -> Result<Vec<String>> {
        let names = sqlx::query_scalar("SELECT text FROM vocabulary UNION SELECT name FROM speakers");
        Ok([names.fetch_all(&self.readers).await?, more.to_vec()].concat())
    }

    pub(super) async fn spellings(&self) -> Result<Spellings> {
        let pairs =
            sqlx::query_as("SELECT w.value, v.text FROM vocabulary v, json_each(v.replaces) w ORDER BY number DESC");
        Ok(Spellings::new(pairs.fetch_all(&self.readers).await?))
    }
}
