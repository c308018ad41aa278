//! Selects the archive's texts and recordings as training data.

use super::articles::first_words;
use super::{Instant, Result, Store};
use crate::types::{BroadcastId, Language, Span};

/// A recording to learn from.
#[derive(sqlx::FromRow)]
pub struct TrainingRecording {
    pub id: BroadcastId,
    pub title: String,
    pub media_hash: String,
    pub has_captions: bool,
    /// Where a person has corrected its words.
    #[sqlx(json)]
    pub corrected: Vec<Span>,
}

impl Store {
    /// The latest articles and stories, until they hold `most_words`.
    pub async fn latest_prose(&self, language: &Language, most_words: usize) -> Result<Vec<String>> {
        // The texts are fetched after the sorting, which would otherwise hold all of them.
        let texts = sqlx::query_scalar(
            "WITH latest AS MATERIALIZED (
                SELECT created_at, number AS article, NULL AS story FROM articles WHERE language = ?1
                UNION ALL
                SELECT created_at, NULL, s.rowid FROM stories s JOIN broadcasts b ON b.id = broadcast_id WHERE language = ?1
                ORDER BY 1 DESC, 2 DESC, 3 DESC)
            SELECT coalesce(
                (SELECT concat_ws(char(10), title, text) FROM articles WHERE number = article),
                (SELECT text FROM stories WHERE rowid = story))
            FROM latest",
        );
        first_words(texts.bind(language).fetch(&self.readers), most_words).await
    }

    /// Counts a language's present articles and stories: those that were there at an instant, and those added since.
    pub async fn growth(&self, language: &Language, since: Instant) -> Result<(u32, u32)> {
        let counts = sqlx::query_as(
            "SELECT count(*) FILTER (WHERE created_at <= ?2), count(*) FILTER (WHERE created_at > ?2) FROM (
                SELECT created_at FROM articles WHERE language = ?1
                UNION ALL
                SELECT created_at FROM stories JOIN broadcasts b ON b.id = broadcast_id WHERE language = ?1)",
        );
        Ok(counts.bind(language).bind(since.0.as_second()).fetch_one(&self.readers).await?)
    }

    pub async fn languages(&self) -> Result<Vec<Language>> {
        let all = sqlx::query_scalar("SELECT language FROM articles UNION SELECT language FROM broadcasts");
        Ok(all.fetch_all(&self.readers).await?)
    }

    /// Gives the broadcasts with several stories. Those that a person has cut come first, and then the latest.
    pub async fn programmes_with_stories(&self, language: &Language) -> Result<Vec<BroadcastId>> {
        let all = sqlx::query_scalar(
            "SELECT id FROM broadcasts b WHERE language = ? AND (SELECT count(*) FROM stories WHERE broadcast_id = b.id) > 1
            ORDER BY stories_edited > 0 DESC, rowid DESC",
        );
        Ok(all.bind(language).fetch_all(&self.readers).await?)
    }

    /// Gives the recordings with captions or corrections first, and then the latest.
    pub async fn training_recordings(
        &self,
        language: &Language,
        channel: Option<&str>,
    ) -> Result<Vec<TrainingRecording>> {
        let all = sqlx::query_as(
            r#"SELECT id, title, media_hash, EXISTS (SELECT 1 FROM captions WHERE broadcast_id = b.id) AS has_captions,
                (SELECT json_group_array(json_object('start', start, 'end', "end")) FROM corrections WHERE broadcast_id = b.id) AS corrected
            FROM broadcasts b WHERE media_hash NOT NULL AND revision > 0 AND language = ?1 AND (?2 IS NULL OR channel = ?2 COLLATE NOCASE)
            ORDER BY has_captions OR corrected != '[]' DESC, rowid DESC"#,
        );
        Ok(all.bind(language).bind(channel).fetch_all(&self.readers).await?)
    }
}
