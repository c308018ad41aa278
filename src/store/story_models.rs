//! Finds the story model that serves a programme, and the episodes that one can learn from.

use super::models::select_models;
use super::{Broadcast, Model, Result, Store};
use crate::types::{BroadcastId, Language};

/// A story model learns from so many of the latest episodes.
const MOST_EPISODES: u32 = 20;

/// The broadcasts that a story model serves. A missing channel or programme stands for all.
#[derive(Clone, sqlx::FromRow)]
pub struct ModelScope {
    pub language: Language,
    pub channel: Option<String>,
    pub programme: Option<String>,
}

impl From<&Broadcast> for ModelScope {
    fn from(Broadcast { language, channel, programme, .. }: &Broadcast) -> Self {
        Self { language: language.clone(), channel: channel.clone(), programme: programme.clone() }
    }
}

impl From<&Model> for ModelScope {
    fn from(Model { language, channel, programme, .. }: &Model) -> Self {
        Self { language: language.clone(), channel: channel.clone(), programme: programme.clone() }
    }
}

/// A broadcast whose stories a person has corrected or its publisher has marked.
#[derive(sqlx::FromRow)]
pub struct LabelledBroadcast {
    pub id: BroadcastId,
    /// It changes with each edit of its boundaries, and is 0 if they are the publisher's.
    pub boundary_edits: u32,
}

macro_rules! from_labelled {
    ($columns:literal, $rest:literal) => {
        concat!(
            "SELECT ",
            $columns,
            " FROM broadcasts b WHERE revision > 0
                AND id IN (SELECT id FROM broadcasts WHERE boundary_edits > 0 UNION SELECT broadcast_id FROM chapters) ",
            $rest
        )
    };
}

impl Store {
    /// The scopes that have such episodes.
    pub async fn scopes_with_episodes(&self) -> Result<Vec<ModelScope>> {
        let all = from_labelled!(
            "language, channel, programme",
            "GROUP BY 1, channel COLLATE NOCASE, programme COLLATE NOCASE"
        );
        Ok(sqlx::query_as(all).fetch_all(&self.readers).await?)
    }

    /// The corrected episodes first, and then the latest.
    pub async fn episodes(&self, scope: &ModelScope) -> Result<Vec<LabelledBroadcast>> {
        let all = sqlx::query_as(from_labelled!(
            "id, boundary_edits + iif(boundary_edits > 0, 2 * (
                SELECT count(*) FROM edits WHERE broadcast_id = b.id AND undone_at NOT NULL AND kind NOT IN ('words', 'title')
            ), 0) AS boundary_edits",
            "AND language = ?1 AND (?2 IS NULL OR channel = ?2 COLLATE NOCASE) AND (?3 IS NULL OR programme = ?3 COLLATE NOCASE)
             ORDER BY boundary_edits > 0 DESC, rowid DESC LIMIT ?4"
        ));
        let all = all.bind(&scope.language).bind(&scope.channel).bind(&scope.programme);
        Ok(all.bind(MOST_EPISODES).fetch_all(&self.readers).await?)
    }

    /// The file of the active story model that fits most closely: the programme's, the channel's or the language's.
    pub async fn story_model_file(&self, scope: &ModelScope) -> Result<Option<Vec<u8>>> {
        let file = sqlx::query_scalar(
            "SELECT file FROM model_files WHERE model_id = (
                SELECT id FROM models WHERE kind = 'stories' AND activation NOT NULL AND language = ?1
                    AND (channel IS NULL OR channel = ?2) AND (programme IS NULL OR programme = ?3)
                ORDER BY programme IS NULL, channel IS NULL, activation DESC LIMIT 1)",
        );
        Ok(file.bind(&scope.language).bind(&scope.channel).bind(&scope.programme).fetch_optional(&self.readers).await?)
    }

    /// The versions for just this scope, the latest first.
    pub async fn story_versions(&self, scope: &ModelScope) -> Result<Vec<Model>> {
        let all = sqlx::query_as(select_models!(
            "WHERE kind = 'stories' AND language = ? AND channel IS ? AND programme IS ? ORDER BY rowid DESC"
        ));
        Ok(all.bind(&scope.language).bind(&scope.channel).bind(&scope.programme).fetch_all(&self.readers).await?)
    }

    pub async fn material_of(&self, model: &Model) -> Result<Option<String>> {
        let material =
            sqlx::query_scalar("SELECT dictionary FROM model_files WHERE model_id = ? AND dictionary NOT NULL");
        Ok(material.bind(&model.id).fetch_optional(&self.readers).await?)
    }
}
