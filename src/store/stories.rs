//! Stores a broadcast's stories.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Priority, Result, Store, StoreError, TaskKind, alerts, tasks, vectors};
use crate::edits::{Cut, spoken_in};
use crate::neural::Embedding;
use crate::types::{BroadcastId, Span, Story, StoryId, Word};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
pub struct StoredStory {
    pub id: StoryId,
    pub broadcast_id: BroadcastId,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub story: Story,
    /// Whether a person or the publisher's chapter gave the story its title.
    pub has_own_title: bool,
    /// The language model that wrote its title or its summary. Null if they are the story's own words.
    pub written_by: Option<String>,
}

/// An excerpt is titled by so many of its first words.
const TITLE_WORDS: usize = 10;

impl StoredStory {
    /// A stretch of a broadcast that is no story, in the form of one. It is never stored.
    pub fn excerpt(broadcast: &BroadcastId, span: Span, words: &[Word]) -> Self {
        let more = if words.len() > TITLE_WORDS { " …" } else { "" };
        let title = Word::join(&words[..words.len().min(TITLE_WORDS)]) + more;
        Self {
            id: StoryId::of_excerpt(broadcast, span),
            broadcast_id: broadcast.clone(),
            story: Story { span, title, summary: None, keywords: Vec::new(), text: Word::join(words) },
            has_own_title: false,
            written_by: None,
        }
    }
}

/// All of a broadcast's stories.
#[derive(Default)]
pub struct StorySet {
    pub stories: Vec<StoredStory>,
    /// Edited stories in which no word was recognised.
    pub silent: Vec<Cut>,
    /// The embeddings of each story. The list is empty if they are left to a task.
    pub vectors: Vec<Vec<Embedding>>,
}

/// Moves the broadcast on from the revision that the caller worked on, if it is still at that one.
pub(super) async fn raise_revision(tx: &mut SqliteConnection, broadcast: &BroadcastId, from: u32) -> Result<()> {
    let raise = sqlx::query("UPDATE broadcasts SET revision = revision + 1 WHERE id = ? AND revision = ?");
    match raise.bind(broadcast).bind(from).execute(tx).await?.rows_affected() {
        0 => Err(StoreError::Conflict),
        _ => Ok(()),
    }
}

/// Fails unless the broadcast is still at `revision`.
pub(super) async fn save(tx: &mut SqliteConnection, id: &BroadcastId, revision: u32, set: &StorySet) -> Result<()> {
    raise_revision(tx, id, revision).await?;
    let keep = sqlx::query("UPDATE broadcasts SET silent_cuts = ? WHERE id = ?");
    keep.bind(Json(&set.silent)).bind(id).execute(&mut *tx).await?;
    replace(tx, id, &set.stories).await?;
    for (story, vectors) in set.stories.iter().zip(&set.vectors) {
        vectors::fill(tx, &story.id.0, vectors).await?;
    }
    vectors::post_missing(tx, &id.0).await
}

/// Makes these the broadcast's stories. Those that stay as they are keep their vectors.
pub(super) async fn replace(tx: &mut SqliteConnection, broadcast: &BroadcastId, stories: &[StoredStory]) -> Result<()> {
    let select = sqlx::query_as("SELECT * FROM stories WHERE broadcast_id = ?").bind(broadcast);
    let before: Vec<StoredStory> = select.fetch_all(&mut *tx).await?;
    for gone in before.iter().filter(|story| !stories.contains(story)) {
        if stories.iter().all(|story| story.id != gone.id) {
            let note = r#"INSERT INTO former_stories SELECT id, broadcast_id, start, "end" FROM stories WHERE id = ?"#;
            sqlx::query(note).bind(&gone.id).execute(&mut *tx).await?;
        }
        sqlx::query("DELETE FROM stories WHERE id = ?").bind(&gone.id).execute(&mut *tx).await?;
    }
    for StoredStory { id, story, has_own_title, written_by, .. } in
        stories.iter().filter(|story| !before.contains(story))
    {
        let insert = sqlx::query(
            r#"INSERT INTO stories (id, broadcast_id, start, "end", title, keywords, text, has_own_title, summary, written_by)
               VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"#,
        );
        let insert = insert.bind(id).bind(broadcast).bind(story.span.start).bind(story.span.end).bind(&story.title);
        let insert = insert.bind(Json(&story.keywords)).bind(&story.text).bind(has_own_title);
        insert.bind(&story.summary).bind(written_by).execute(&mut *tx).await?;
    }
    let describe = sqlx::query(tasks::post_for_each!(
        "SELECT b.id AS subject FROM broadcasts b, archive WHERE b.id = ?3 AND describes_stories AND NOT live"
    ));
    describe.bind(TaskKind::Describe).bind(Priority::Interactive).bind(broadcast).execute(&mut *tx).await?;
    alerts::post_mention_check(tx, Priority::Interactive, broadcast).await?;
    tasks::post_change(tx, &broadcast.0).await
}

impl Store {
    /// Replaces the stories of the current words.
    pub async fn replace_stories(&self, id: &BroadcastId, revision: u32, set: &StorySet) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        save(&mut tx, id, revision, set).await?;
        Ok(tx.commit().await?)
    }

    /// Says whether a language model describes new stories. Without one, what was waiting for it lapses.
    pub async fn use_language_model(&self, is_used: bool) -> Result<()> {
        let set = "UPDATE archive SET describes_stories = ?1 WHERE describes_stories != ?1; DELETE FROM tasks WHERE kind = 'describe' AND NOT ?1";
        Ok(sqlx::query(set).bind(is_used).execute(&self.writer).await.map(drop)?)
    }

    /// It has no effect if the story has changed since it was read.
    pub async fn save_description(
        &self,
        read: &StoredStory,
        title: Option<String>,
        summary: Option<String>,
        by: &str,
    ) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let save = sqlx::query(
            "UPDATE stories SET title = coalesce(?, title), summary = coalesce(?, summary), written_by = ?
            WHERE (id, text, has_own_title) = (?, ?, ?)",
        );
        let save =
            save.bind(title).bind(summary).bind(by).bind(&read.id).bind(&read.story.text).bind(read.has_own_title);
        save.execute(&mut *tx).await?;
        tasks::post_change(&mut tx, &read.broadcast_id.0).await?;
        Ok(tx.commit().await?)
    }

    /// Notes that the words outside a broadcast's stories have changed.
    pub async fn post_changed_words(&self, id: &BroadcastId) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        tasks::post(&mut tx, TaskKind::Index, Priority::Backfill, &id.0).await?;
        alerts::post_mention_check(&mut tx, Priority::Backfill, id).await?;
        Ok(tx.commit().await?)
    }

    /// Gives `None` unless the id is that of an excerpt of a broadcast that exists.
    pub async fn excerpt(&self, id: &StoryId) -> Result<Option<StoredStory>> {
        let Some((broadcast, span)) = id.excerpt() else { return Ok(None) };
        if self.broadcast(&broadcast).await?.is_none() {
            return Ok(None);
        }
        let words = self.words(&broadcast).await?;
        Ok(Some(StoredStory {
            id: id.clone(),
            ..StoredStory::excerpt(&broadcast, span, &words[spoken_in(&words, span)])
        }))
    }

    /// Gives the story that now covers most of the time of a story that is gone.
    pub async fn successor(&self, id: &StoryId) -> Result<Option<StoredStory>> {
        let successor = sqlx::query_as(
            r#"SELECT s.* FROM former_stories f JOIN stories s USING (broadcast_id)
            WHERE f.id = ? AND s.start < f."end" AND f.start < s."end"
            ORDER BY min(s."end", f."end") - max(s.start, f.start) DESC LIMIT 1"#,
        );
        Ok(successor.bind(id).fetch_optional(&self.readers).await?)
    }

    pub async fn stories(&self, broadcast: &BroadcastId) -> Result<Vec<StoredStory>> {
        let stories = sqlx::query_as("SELECT * FROM stories WHERE broadcast_id = ? ORDER BY start");
        Ok(stories.bind(broadcast).fetch_all(&self.readers).await?)
    }

    pub async fn story(&self, id: &StoryId) -> Result<Option<StoredStory>> {
        Ok(sqlx::query_as("SELECT * FROM stories WHERE id = ?").bind(id).fetch_optional(&self.readers).await?)
    }
}
