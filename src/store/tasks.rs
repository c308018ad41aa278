//! The task queue: durable background work, with its priorities, retries and last errors.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Instant, Page, Result, Store};
use crate::types::BroadcastId;

/// What a task does to its subject.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum TaskKind {
    /// Replace the documents of a broadcast or an article in the search index.
    Index,
    /// Compute the missing embeddings of a broadcast or an article.
    Embed,
    /// Bring a broadcast's stories in line with the spelling fixes.
    Respell,
    /// Find a broadcast's opening and closing jingles.
    Trim,
    /// Cut a broadcast into stories again.
    SegmentStories,
    /// Propose names for a broadcast's voices.
    IdentifySpeakers,
    /// Ask the alerts' questions of a new broadcast or article.
    Alert,
    /// Look for the alerts' mentions in a broadcast whose words are new or have changed.
    AlertMentions,
    /// Train a model.
    Train,
    /// Find the recordings in which something like a new hotword was heard.
    FindHotword,
    /// Find the broadcasts with a voice that is near an added or removed voice sample.
    FindVoice,
    /// Have the language model write a broadcast's titles and summaries.
    Describe,
}

impl TaskKind {
    /// The kinds that change what a search shows of a broadcast, apart from its embeddings.
    pub const SEARCHABLE: [Self; 6] =
        [Self::Respell, Self::Trim, Self::SegmentStories, Self::FindVoice, Self::IdentifySpeakers, Self::Index];
}

/// Within one kind, every interactive task goes before any backfill task.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[repr(i32)]
pub enum Priority {
    /// The task follows from one upload, edit or deletion, which someone may be waiting for.
    Interactive = 0,
    /// The task is part of a pass over the archive, or of a large import.
    Backfill = 1,
}

#[derive(Clone, Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Task {
    pub id: i64,
    pub kind: TaskKind,
    /// The id of its broadcast, article, model, vocabulary entry or voice sample.
    pub subject: String,
    pub priority: Priority,
    /// How many attempts have failed. A full disk does not count.
    pub failures: u32,
    /// Whether it has failed so often that nothing waits for it any more. It is still tried again.
    pub is_set_aside: bool,
    /// When the task is tried again. It is null unless the task waits after an error.
    pub next_attempt_at: Option<Instant>,
    pub last_error: Option<String>,
}

/// Which tasks a handler takes next.
pub struct TaskSelection {
    pub kind: TaskKind,
    /// A task waits while its subject has one of these kinds.
    pub prerequisites: Vec<TaskKind>,
    pub newest_first: bool,
}

/// How an attempt went wrong, and when the next one is due.
pub struct Retry {
    pub error: String,
    pub failures: u32,
    pub is_set_aside: bool,
    pub in_seconds: u32,
}

/// Posts the task of the kind `?1` at the priority `?2` for each `subject` of a query. One that is waiting already keeps
/// the higher of the two priorities.
macro_rules! post_for_each {
    ($subjects:literal) => {
        concat!(
            "REPLACE INTO tasks (kind, subject, priority)
             SELECT ?1, s.subject, min(?2, coalesce((SELECT priority FROM tasks WHERE subject = s.subject AND kind = ?1), ?2))
             FROM (",
            $subjects,
            ") s"
        )
    };
}
pub(super) use post_for_each;

macro_rules! select_tasks {
    ($($rest:literal),+) => {
        concat!("SELECT *, nullif(not_before, 0) AS next_attempt_at FROM tasks t ", $($rest),+)
    };
}

macro_rules! select_due {
    ($order:literal) => {
        select_tasks!(
            "WHERE kind = ?1 AND priority = ?2 AND not_before <= unixepoch() AND NOT EXISTS (
                SELECT 1 FROM tasks WHERE subject = t.subject AND NOT is_set_aside AND +kind IN (SELECT value FROM json_each(?3)))
             ORDER BY id ",
            $order,
            " LIMIT ?4"
        )
    };
}

/// Posts a task in the transaction that makes it necessary.
pub(super) async fn post(tx: &mut SqliteConnection, kind: TaskKind, priority: Priority, subject: &str) -> Result<()> {
    let post = sqlx::query(post_for_each!("SELECT ?3 AS subject")).bind(kind).bind(priority).bind(subject);
    Ok(post.execute(tx).await.map(drop)?)
}

/// Notes that a broadcast or an article has changed, and must be indexed again.
pub(super) async fn post_change(tx: &mut SqliteConnection, owner: &str) -> Result<()> {
    post(tx, TaskKind::Index, Priority::Interactive, owner).await
}

/// Posts work on a broadcast's results. One without results needs none, since its job will see the change.
pub(super) async fn post_for_results(tx: &mut SqliteConnection, kind: TaskKind, id: &BroadcastId) -> Result<()> {
    let post = sqlx::query(post_for_each!("SELECT id AS subject FROM broadcasts WHERE revision > 0 AND id = ?3"));
    Ok(post.bind(kind).bind(Priority::Interactive).bind(id).execute(tx).await.map(drop)?)
}

/// Posts work on the results of every broadcast. The latest is posted last, and so is done first.
pub(super) async fn post_backfill(tx: &mut SqliteConnection, kind: TaskKind) -> Result<()> {
    let post = sqlx::query(post_for_each!("SELECT id AS subject FROM broadcasts WHERE revision > 0 ORDER BY rowid"));
    Ok(post.bind(kind).bind(Priority::Backfill).execute(tx).await.map(drop)?)
}

fn ids_of(tasks: &[Task]) -> Json<Vec<i64>> {
    Json(tasks.iter().map(|task| task.id).collect())
}

/// A task that was posted again meanwhile stays.
pub(super) async fn finish(tx: &mut SqliteConnection, tasks: &[Task]) -> Result<()> {
    let finish = sqlx::query("DELETE FROM tasks WHERE id IN (SELECT value FROM json_each(?))");
    Ok(finish.bind(ids_of(tasks)).execute(tx).await.map(drop)?)
}

impl Store {
    /// Posts every broadcast and article for indexing. Today's news is posted last, and so is found again first.
    pub async fn post_index_rebuild(&self) -> Result<()> {
        let post = sqlx::query(post_for_each!(
            "SELECT id AS subject, created_at FROM broadcasts UNION ALL SELECT id, created_at FROM articles ORDER BY created_at"
        ));
        Ok(post.bind(TaskKind::Index).bind(Priority::Backfill).execute(&self.writer).await.map(drop)?)
    }

    /// The next tasks that are due, all of the highest priority that has any.
    pub async fn due_tasks(&self, selection: &TaskSelection, limit: u32) -> Result<Vec<Task>> {
        let statement = if selection.newest_first { select_due!("DESC") } else { select_due!("ASC") };
        for priority in [Priority::Interactive, Priority::Backfill] {
            let due = sqlx::query_as(statement).bind(selection.kind).bind(priority);
            let due = due.bind(Json(&selection.prerequisites)).bind(limit).fetch_all(&self.readers).await?;
            if !due.is_empty() {
                return Ok(due);
            }
        }
        Ok(Vec::new())
    }

    pub async fn finish_tasks(&self, tasks: &[Task]) -> Result<()> {
        finish(&mut *self.writer.acquire().await?, tasks).await
    }

    pub async fn retry_tasks_later(&self, tasks: &[Task], retry: &Retry) -> Result<()> {
        let note = sqlx::query(
            "UPDATE tasks SET last_error = ?, failures = ?, is_set_aside = ?, not_before = unixepoch() + ?
             WHERE id IN (SELECT value FROM json_each(?))",
        );
        let note = note.bind(&retry.error).bind(retry.failures).bind(retry.is_set_aside).bind(retry.in_seconds);
        Ok(note.bind(ids_of(tasks)).execute(&self.writer).await.map(drop)?)
    }

    /// Makes every task that waits after an error due at once.
    pub async fn retry_tasks_now(&self) -> Result<()> {
        let retry = sqlx::query("UPDATE tasks SET not_before = 0 WHERE last_error NOT NULL");
        Ok(retry.execute(&self.writer).await.map(drop)?)
    }

    /// Whether any of the subjects has a task of these kinds that is not set aside.
    pub async fn subjects_have_tasks(&self, subjects: &[&str], kinds: &[TaskKind], lowest: Priority) -> Result<bool> {
        let any = sqlx::query_scalar(
            "SELECT EXISTS (SELECT 1 FROM json_each(?) s CROSS JOIN tasks ON subject = s.value
                WHERE +kind IN (SELECT value FROM json_each(?)) AND priority <= ? AND NOT is_set_aside)",
        );
        Ok(any.bind(Json(subjects)).bind(Json(kinds)).bind(lowest).fetch_one(&self.readers).await?)
    }

    /// Whether there is any task of these kinds that is not set aside.
    pub async fn has_tasks(&self, kinds: &[TaskKind], lowest: Priority) -> Result<bool> {
        let any = sqlx::query_scalar(
            "SELECT EXISTS (SELECT 1 FROM tasks
                WHERE kind IN (SELECT value FROM json_each(?)) AND priority <= ? AND NOT is_set_aside)",
        );
        Ok(any.bind(Json(kinds)).bind(lowest).fetch_one(&self.readers).await?)
    }

    /// The broadcasts and articles that the index has yet to see.
    pub async fn owners_to_index(&self) -> Result<Vec<String>> {
        Ok(sqlx::query_scalar("SELECT subject FROM tasks WHERE kind = 'index'").fetch_all(&self.readers).await?)
    }

    /// The last error of a task of these kinds that others are still waiting for.
    pub async fn blocking_task_error(&self, kinds: &[TaskKind]) -> Result<Option<String>> {
        let error = sqlx::query_scalar(
            "SELECT last_error FROM tasks INDEXED BY tasks_with_errors
             WHERE last_error NOT NULL AND NOT is_set_aside AND kind IN (SELECT value FROM json_each(?))",
        );
        Ok(error.bind(Json(kinds)).fetch_optional(&self.readers).await?)
    }

    /// One page of the tasks, those with errors first, and how many match in all.
    pub async fn tasks(&self, kind: Option<TaskKind>, failing: bool, page: Page) -> Result<(Vec<Task>, i64)> {
        let mut tx = self.readers.begin().await?;
        let list = sqlx::query_as(select_tasks!(
            "WHERE kind = coalesce(?, kind) AND (NOT ? OR last_error NOT NULL)
             ORDER BY last_error IS NULL, priority, id DESC LIMIT ? OFFSET ?"
        ));
        let list = list.bind(kind).bind(failing).bind(page.limit).bind(page.offset).fetch_all(&mut *tx).await?;
        let total = "SELECT count(*) FROM tasks WHERE kind = coalesce(?, kind) AND (NOT ? OR last_error NOT NULL)";
        Ok((list, sqlx::query_scalar(total).bind(kind).bind(failing).fetch_one(&mut *tx).await?))
    }
}
