//! Stores written articles. They are searched beside stories, and give the HMM its lexicon and n-grams.

use futures_util::TryStreamExt;
use futures_util::stream::BoxStream;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Instant, Page, Priority, Result, Store, Taken, TaskKind, alerts, sources, tasks};
use crate::text::spacing::written_words;
use crate::types::{ArticleId, Language};

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Article {
    pub id: ArticleId,
    pub title: Option<String>,
    pub text: String,
    pub url: Option<String>,
    pub source: Option<String>,
    pub published_at: Option<Instant>,
    pub language: Language,
    pub created_at: Instant,
}

/// The version of the lexicon's texts. It rises when articles are added or deleted, or other word classes or syllables
/// become active.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize, sqlx::Type)]
#[sqlx(transparent)]
pub struct TextVersion(pub i64);

/// More articles than this in one call are an import, which must not hold up other changes.
const LARGE_IMPORT: usize = 50;

/// A lexicon of more articles takes seconds to build, so new ones wait until there are enough of them.
const LARGE_LEXICON: u32 = 1000;
const MOST_WAITING: u32 = 100;

pub(super) const RAISE_VERSION: &str = "UPDATE archive SET text_version = text_version + 1, lexicon_article = (SELECT coalesce(max(number), 0) FROM articles)";

impl Store {
    /// Stores all of the articles, or none.
    pub async fn add_articles(&self, articles: &[Article], taken: Option<&Taken>) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let priority = if articles.len() > LARGE_IMPORT { Priority::Backfill } else { Priority::Interactive };
        for article in articles {
            sqlx::query("INSERT INTO articles (id, title, text, url, source, published_at, language, created_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)")
                .bind(&article.id)
                .bind(&article.title)
                .bind(&article.text)
                .bind(&article.url)
                .bind(&article.source)
                .bind(article.published_at.map(|instant| instant.0.as_second()))
                .bind(&article.language)
                .bind(article.created_at.0.as_second())
                .execute(&mut *tx)
                .await?;
            tasks::post(&mut tx, TaskKind::Index, priority, &article.id.0).await?;
            tasks::post(&mut tx, TaskKind::Embed, priority, &article.id.0).await?;
            alerts::announce(&mut tx, priority, &article.id.0).await?;
        }
        if let Some(taken) = taken {
            sources::note_taken(&mut tx, taken, true).await?;
        }
        let is_due = sqlx::query_scalar(
            "SELECT articles <= ? OR (SELECT count(*) FROM articles WHERE number > lexicon_article) > ? FROM archive, totals",
        );
        if is_due.bind(LARGE_LEXICON).bind(MOST_WAITING).fetch_one(&mut *tx).await? {
            sqlx::query(RAISE_VERSION).execute(&mut *tx).await?;
        }
        Ok(tx.commit().await?)
    }

    pub async fn article(&self, id: &ArticleId) -> Result<Option<Article>> {
        Ok(sqlx::query_as("SELECT * FROM articles WHERE id = ?").bind(id).fetch_optional(&self.readers).await?)
    }

    /// Gives a page of the articles, the latest first, and their total.
    pub async fn articles(&self, page: Page) -> Result<(Vec<Article>, i64)> {
        let mut tx = self.readers.begin().await?;
        let list = sqlx::query_as("SELECT * FROM articles ORDER BY number DESC LIMIT ? OFFSET ?");
        let list = list.bind(page.limit).bind(page.offset).fetch_all(&mut *tx).await?;
        Ok((list, sqlx::query_scalar("SELECT count(*) FROM articles").fetch_one(&mut *tx).await?))
    }

    pub async fn delete_article(&self, id: &ArticleId) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        sqlx::query("DELETE FROM articles WHERE id = ?").bind(id).execute(&mut *tx).await?;
        tasks::post_change(&mut tx, &id.0).await?;
        sqlx::query(RAISE_VERSION).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    /// Gives the number of articles that it deleted.
    pub async fn delete_articles_added_before(&self, instant: jiff::Timestamp) -> Result<u64> {
        let mut tx = self.writer.begin().await?;
        let post = sqlx::query(tasks::post_for_each!("SELECT id AS subject FROM articles WHERE created_at < ?3"));
        let post = post.bind(TaskKind::Index).bind(Priority::Backfill);
        let count = post.bind(instant.as_second()).execute(&mut *tx).await?.rows_affected();
        if count > 0 {
            sqlx::query("DELETE FROM articles WHERE created_at < ?")
                .bind(instant.as_second())
                .execute(&mut *tx)
                .await?;
            sqlx::query(RAISE_VERSION).execute(&mut *tx).await?;
            tx.commit().await?;
        }
        Ok(count)
    }

    pub async fn text_version(&self) -> Result<TextVersion> {
        Ok(sqlx::query_scalar("SELECT text_version FROM archive").fetch_one(&self.readers).await?)
    }

    /// The titles and texts of the articles that wait for the next version, the latest first.
    pub async fn waiting_text(&self, language: &Language) -> Result<Vec<String>> {
        let texts = sqlx::query_scalar(
            "SELECT concat_ws(char(10), title, text) FROM articles
             WHERE language = ? AND number > (SELECT lexicon_article FROM archive) ORDER BY number DESC",
        );
        Ok(texts.bind(language).fetch_all(&self.readers).await?)
    }

    /// The titles and texts of the version's latest articles, until they hold `most_words`.
    pub async fn latest_text(&self, language: &Language, most_words: usize) -> Result<Vec<String>> {
        let texts = sqlx::query_scalar(
            "SELECT concat_ws(char(10), title, text) FROM articles
             WHERE language = ? AND number <= (SELECT lexicon_article FROM archive) ORDER BY number DESC",
        );
        first_words(texts.bind(language).fetch(&self.readers), most_words).await
    }
}

/// Collects whole texts until they hold `most` words.
pub(super) async fn first_words(mut rows: BoxStream<'_, sqlx::Result<String>>, most: usize) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    let mut words = 0;
    while words < most
        && let Some(text) = rows.try_next().await?
    {
        words += written_words(&text).count();
        texts.push(text);
    }
    Ok(texts)
}
