//! Stores people's corrections, and the revision that keeps one from overwriting another.

use sqlx::SqliteConnection;
use sqlx::types::Json;

use super::history::{self, EditKind, HistoryEntry, NewEntry};
use super::{Result, Store, StoredStory, stories, vectors};
use crate::edits::{Correction, Cut, Edit, correct};
use crate::types::{BroadcastId, Seconds, Span, Word};

#[derive(sqlx::FromRow)]
struct StoredCorrection {
    number: i64,
    start: Seconds,
    end: Seconds,
    text: String,
    #[sqlx(json(nullable))]
    placed: Option<Vec<Span>>,
}

/// An edit, with the stories as they are after it and what the history says of it.
pub struct AppliedEdit {
    pub edit: Edit,
    pub stories: Vec<StoredStory>,
    pub entry: NewEntry,
}

/// `by` is 1 for an edit and -1 for its undoing, so that a broadcast whose edits are all undone is cut anew again.
async fn count_story_edit(tx: &mut SqliteConnection, id: &BroadcastId, kind: EditKind, by: i32) -> Result<()> {
    let count = sqlx::query(
        "UPDATE broadcasts SET stories_edited = stories_edited + ?1 * ?2, boundary_edits = boundary_edits + ?1 * ?3
         WHERE id = ?4",
    );
    let count = count.bind(by).bind(kind != EditKind::Words).bind(!matches!(kind, EditKind::Words | EditKind::Title));
    Ok(count.bind(id).execute(tx).await.map(drop)?)
}

impl Store {
    /// Lays the spelling fixes and the corrections over recognised words, but not those of the edit that is `left_out`.
    ///
    /// It also gives the numbers and times of the corrections that had not been placed.
    async fn lay_over(
        &self,
        words: &mut Vec<Word>,
        broadcast: &BroadcastId,
        left_out: Option<i64>,
    ) -> Result<Vec<(i64, Option<Vec<Span>>)>> {
        *words = self.spellings().await?.apply(std::mem::take(words));
        let all = sqlx::query_as("SELECT * FROM corrections WHERE broadcast_id = ? AND edit IS NOT ? ORDER BY number");
        let mut newly_placed = Vec::new();
        for StoredCorrection { number, start, end, text, placed } in
            all.bind(broadcast).bind(left_out).fetch_all(&self.readers).await?
        {
            let is_new = placed.is_none();
            let mut correction = Correction { start, end, text, placed };
            correct(words, &mut correction);
            newly_placed.extend(is_new.then_some((number, correction.placed)));
        }
        Ok(newly_placed)
    }

    pub(super) async fn corrected(&self, mut words: Vec<Word>, broadcast: &BroadcastId) -> Result<Vec<Word>> {
        self.lay_over(&mut words, broadcast, None).await.map(|_| words)
    }

    /// The current words as they would be without one edit.
    pub async fn words_without(&self, broadcast: &BroadcastId, entry: &HistoryEntry) -> Result<Vec<Word>> {
        let mut words = self.recognised_words(broadcast).await?;
        self.lay_over(&mut words, broadcast, Some(entry.id)).await.map(|_| words)
    }

    /// Stores the present times of the words that an earlier version's corrections typed, ahead of a new pass.
    pub async fn place_corrections(&self, broadcast: &BroadcastId) -> Result<()> {
        let any = sqlx::query("SELECT 1 FROM corrections WHERE broadcast_id = ? AND placed IS NULL").bind(broadcast);
        if any.fetch_optional(&self.readers).await?.is_some() {
            let placed = self.lay_over(&mut self.recognised_words(broadcast).await?, broadcast, None).await?;
            let save = "UPDATE corrections SET placed = value -> 1 FROM json_each(?) WHERE number = value ->> 0";
            sqlx::query(save).bind(Json(placed)).execute(&self.writer).await?;
        }
        Ok(())
    }

    /// Gives the edited stories in which the current transcript has no word.
    pub async fn silent_cuts(&self, id: &BroadcastId) -> Result<Vec<Cut>> {
        let cuts = sqlx::query_scalar("SELECT silent_cuts FROM broadcasts WHERE id = ?").bind(id);
        Ok(cuts.fetch_optional(&self.readers).await?.map(|Json(cuts)| cuts).unwrap_or_default())
    }

    /// Fails unless the broadcast is still at `revision`.
    pub async fn save_edit(&self, id: &BroadcastId, revision: u32, applied: &AppliedEdit) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        stories::raise_revision(&mut tx, id, revision).await?;
        let kind = EditKind::of(&applied.edit);
        let entry = history::add(&mut tx, id, kind, &applied.entry).await?;
        if let Edit::Words(corrections) = &applied.edit {
            for Correction { start, end, text, placed } in corrections {
                let insert = sqlx::query(
                    r#"INSERT INTO corrections (broadcast_id, start, "end", text, placed, edit) VALUES (?, ?, ?, ?, ?, ?)"#,
                );
                let insert = insert.bind(id).bind(start).bind(end).bind(text).bind(placed.as_ref().map(Json));
                insert.bind(entry).execute(&mut *tx).await?;
            }
        }
        count_story_edit(&mut tx, id, kind, 1).await?;
        stories::replace(&mut tx, id, &applied.stories).await?;
        vectors::post_missing(&mut tx, &id.0).await?;
        Ok(tx.commit().await?)
    }

    /// Takes an edit back, unless the broadcast has left `revision`. The history keeps what was typed.
    pub async fn save_undo(
        &self,
        id: &BroadcastId,
        revision: u32,
        entry: &HistoryEntry,
        after: &[StoredStory],
    ) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        stories::raise_revision(&mut tx, id, revision).await?;
        let undo = "UPDATE edits SET undone_at = unixepoch() WHERE id = ?1;
            DELETE FROM corrections WHERE broadcast_id = ?2 AND edit = ?1";
        sqlx::query(undo).bind(entry.id).bind(id).execute(&mut *tx).await?;
        count_story_edit(&mut tx, id, entry.kind, -1).await?;
        stories::replace(&mut tx, id, after).await?;
        vectors::post_missing(&mut tx, &id.0).await?;
        Ok(tx.commit().await?)
    }
}
