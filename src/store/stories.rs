//! A broadcast's stories.

use serde::Serialize;
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Result, Store, outbox};
use crate::types::{BroadcastId, Story, StoryId};

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema, sqlx::FromRow)]
pub struct StoredStory {
    pub id: StoryId,
    pub broadcast_id: BroadcastId,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub story: Story,
    /// Whether a person gave it its title.
    pub has_own_title: bool,
}

/// Makes these the broadcast's stories. Those that stay as they are keep their vectors.
pub(super) async fn replace(tx: &mut SqliteConnection, broadcast: &BroadcastId, stories: &[StoredStory]) -> Result<()> {
    let select = sqlx::query_as("SELECT * FROM stories WHERE broadcast_id = ?").bind(broadcast);
    let before: Vec<StoredStory> = select.fetch_all(&mut *tx).await?;
    for gone in before.iter().filter(|story| !stories.contains(story)) {
        sqlx::query("DELETE FROM stories WHERE id = ?").bind(&gone.id).execute(&mut *tx).await?;
    }
    for StoredStory { id, story, has_own_title, .. } in stories.iter().filter(|story| !before.contains(story)) {
        let insert = sqlx::query(
            r#"INSERT INTO stories (id, broadcast_id, start, "end", title, keywords, text, has_own_title)
               VALUES (?, ?, ?, ?, ?, ?, ?, ?)"#,
        );
        let insert = insert.bind(id).bind(broadcast).bind(story.span.start).bind(story.span.end).bind(&story.title);
        insert.bind(Json(&story.keywords)).bind(&story.text).bind(has_own_title).execute(&mut *tx).await?;
    }
    outbox::post(tx, &broadcast.0).await
}

impl Store {
    pub async fn stories(&self, broadcast: &BroadcastId) -> Result<Vec<StoredStory>> {
        let stories = sqlx::query_as("SELECT * FROM stories WHERE broadcast_id = ? ORDER BY start");
        Ok(stories.bind(broadcast).fetch_all(&self.readers).await?)
    }

    pub async fn story(&self, id: &StoryId) -> Result<Option<StoredStory>> {
        Ok(sqlx::query_as("SELECT * FROM stories WHERE id = ?").bind(id).fetch_optional(&self.readers).await?)
    }
}
