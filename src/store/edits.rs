//! Stores people's corrections, and the revision that keeps one from overwriting another.

use sqlx::types::Json;

use super::{Result, Store, StoredStory, stories, vectors};
use crate::edits::{Correction, Cut, CutEdit, Edit, correct};
use crate::types::{BroadcastId, Word};

impl Store {
    pub(super) async fn corrected(&self, words: Vec<Word>, broadcast: &BroadcastId) -> Result<Vec<Word>> {
        let mut words = self.spellings().await?.apply(words);
        let query =
            sqlx::query_as(r#"SELECT start, "end", text FROM corrections WHERE broadcast_id = ? ORDER BY number"#);
        for (start, end, text) in query.bind(broadcast).fetch_all(&self.readers).await? {
            correct(&mut words, &Correction { start, end, text });
        }
        Ok(words)
    }

    /// Gives the edited stories in which the current transcript has no word.
    pub async fn silent_cuts(&self, id: &BroadcastId) -> Result<Vec<Cut>> {
        let cuts = sqlx::query_scalar("SELECT silent_cuts FROM broadcasts WHERE id = ?").bind(id);
        Ok(cuts.fetch_optional(&self.readers).await?.map(|Json(cuts)| cuts).unwrap_or_default())
    }

    /// Stores the edit together with the stories as they are after it.
    pub async fn save_edit(&self, id: &BroadcastId, revision: u32, edit: &Edit, after: &[StoredStory]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        stories::raise_revision(&mut tx, id, revision).await?;
        match edit {
            Edit::Words(corrections) => {
                for Correction { start, end, text } in corrections {
                    let insert = sqlx::query(
                        r#"INSERT INTO corrections (broadcast_id, start, "end", text) VALUES (?, ?, ?, ?)"#,
                    );
                    insert.bind(id).bind(start).bind(end).bind(text).execute(&mut *tx).await?;
                }
            }
            Edit::Stories(edit) => {
                let is_only_a_title = matches!(edit, CutEdit::Change { start: None, end: None, .. });
                let note = "UPDATE broadcasts SET stories_edited = 1, boundary_edits = boundary_edits + ? WHERE id = ?";
                sqlx::query(note).bind(!is_only_a_title).bind(id).execute(&mut *tx).await?;
            }
        }
        stories::replace(&mut tx, id, after).await?;
        vectors::post_missing(&mut tx, &id.0).await?;
        Ok(tx.commit().await?)
    }
}
