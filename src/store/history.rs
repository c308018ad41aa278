//! The history of a broadcast's edits.

use serde::Serialize;
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Instant, Page, Result, Store};
use crate::edits::{Cut, CutEdit, Edit, Reversal};
use crate::types::{BroadcastId, Span, StoryId};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum EditKind {
    Words,
    Title,
    Boundary,
    Split,
    Merge,
    Add,
    Remove,
}

impl EditKind {
    pub(super) fn of(edit: &Edit) -> Self {
        match edit {
            Edit::Words(_) => Self::Words,
            Edit::Stories(CutEdit::Change { start: None, end: None, .. }) => Self::Title,
            Edit::Stories(CutEdit::Change { .. }) => Self::Boundary,
            Edit::Stories(CutEdit::Split { .. }) => Self::Split,
            Edit::Stories(CutEdit::Merge(_)) => Self::Merge,
            Edit::Stories(CutEdit::Add { .. }) => Self::Add,
            Edit::Stories(CutEdit::Remove(_)) => Self::Remove,
        }
    }
}

pub struct NewEntry {
    pub reversal: Reversal,
    pub before: Vec<String>,
    pub after: Vec<String>,
    pub idempotency_key: Option<String>,
}

/// One edit of a broadcast's words or stories.
#[derive(Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct HistoryEntry {
    pub id: i64,
    pub kind: EditKind,
    #[serde(flatten)]
    #[sqlx(flatten)]
    span: Span,
    /// The words that each correction replaced, or the titles of the stories that were touched.
    #[sqlx(json)]
    before: Vec<String>,
    /// The words that were typed, or the titles of the resulting stories.
    #[sqlx(json)]
    after: Vec<String>,
    /// It is null, and `before` is empty, for a correction from a version that kept no history.
    made_at: Option<Instant>,
    pub undone_at: Option<Instant>,
    /// An edit cannot be undone twice, nor while a later one rests on it.
    pub can_undo: bool,
    #[serde(skip)]
    #[sqlx(json)]
    stories_before: Vec<Cut>,
    #[serde(skip)]
    #[sqlx(json)]
    stories_after: Vec<StoryId>,
}

impl HistoryEntry {
    pub fn reversal(&self) -> Reversal {
        Reversal { span: self.span, before: self.stories_before.clone(), after: self.stories_after.clone() }
    }
}

/// Gives the entry's id.
pub(super) async fn add(tx: &mut SqliteConnection, id: &BroadcastId, kind: EditKind, new: &NewEntry) -> Result<i64> {
    let Reversal { span, before, after } = &new.reversal;
    let add = sqlx::query_scalar(
        r#"INSERT INTO edits (broadcast_id, kind, start, "end", "before", "after", stories_before, stories_after,
            idempotency_key, made_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, unixepoch()) RETURNING id"#,
    );
    let add = add.bind(id).bind(kind).bind(span.start).bind(span.end).bind(Json(&new.before)).bind(Json(&new.after));
    Ok(add.bind(Json(before)).bind(Json(after)).bind(&new.idempotency_key).fetch_one(tx).await?)
}

/// Neighbours may overlap by the millisecond that the API rounds times to.
macro_rules! select_entries {
    ($rest:literal) => {
        concat!(
            r#"SELECT *, undone_at IS NULL AND NOT EXISTS (
                SELECT 1 FROM edits l WHERE l.broadcast_id = e.broadcast_id AND l.id > e.id AND l.undone_at IS NULL
                    AND (l.kind = 'words') = (e.kind = 'words') AND l.start < e."end" - 0.002 AND e.start < l."end" - 0.002
            ) AS can_undo FROM edits e WHERE broadcast_id = ? "#,
            $rest
        )
    };
}

impl Store {
    /// Gives a page of the edits, the latest first, and their total.
    pub async fn history(&self, broadcast: &BroadcastId, page: Page) -> Result<(Vec<HistoryEntry>, i64)> {
        let mut tx = self.readers.begin().await?;
        let list = sqlx::query_as(select_entries!("ORDER BY id DESC LIMIT ? OFFSET ?")).bind(broadcast);
        let list = list.bind(page.limit).bind(page.offset).fetch_all(&mut *tx).await?;
        let total = sqlx::query_scalar("SELECT count(*) FROM edits WHERE broadcast_id = ?").bind(broadcast);
        Ok((list, total.fetch_one(&mut *tx).await?))
    }

    pub async fn history_entry(&self, broadcast: &BroadcastId, id: i64) -> Result<Option<HistoryEntry>> {
        Ok(sqlx::query_as(select_entries!("AND id = ?")).bind(broadcast).bind(id).fetch_optional(&self.readers).await?)
    }

    /// The broadcast on which an edit was saved under this key.
    pub async fn edited_under(&self, idempotency_key: &str) -> Result<Option<BroadcastId>> {
        let find = sqlx::query_scalar("SELECT broadcast_id FROM edits WHERE idempotency_key = ?");
        Ok(find.bind(idempotency_key).fetch_optional(&self.readers).await?)
    }
}
