//! The embeddings of stories and articles. Triggers give each of them a row, which is empty until it is computed.

use sqlx::SqliteConnection;
use sqlx::types::Json;

use super::tasks::post_for_each;
use super::{Priority, Result, Store, TaskKind, tasks};
use crate::neural::Embedding;
use crate::types::Language;

/// A story or article that has no vectors yet.
#[derive(sqlx::FromRow)]
pub struct Unembedded {
    pub id: String,
    owner: String,
    /// The title is empty if it is made of the text's own words.
    pub title: String,
    pub text: String,
    pub language: Language,
}

pub(super) async fn fill(tx: &mut SqliteConnection, id: &str, vectors: &[Embedding]) -> Result<()> {
    sqlx::query("UPDATE vectors SET dimensions = ?, bytes = ? WHERE id = ?")
        .bind(vectors.first().map_or(1, |first| first.bytes().len() as u32))
        .bind(vectors.iter().map(Embedding::bytes).collect::<Vec<_>>().concat())
        .bind(id)
        .execute(tx)
        .await?;
    Ok(())
}

/// Posts the task that embeds a broadcast's stories, if any of them lacks its embeddings.
pub(super) async fn post_missing(tx: &mut SqliteConnection, owner: &str) -> Result<()> {
    let post =
        sqlx::query(post_for_each!("SELECT owner AS subject FROM vectors WHERE owner = ?3 AND bytes IS NULL LIMIT 1"));
    Ok(post.bind(TaskKind::Embed).bind(Priority::Interactive).bind(owner).execute(tx).await.map(drop)?)
}

impl Store {
    /// Drops the vectors if they are from another source, since they could not be compared with new ones.
    /// With no source they are kept.
    pub async fn use_vector_source(&self, source: Option<&str>) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let change = sqlx::query("UPDATE archive SET vector_source = ?1 WHERE vector_source != ?1").bind(source);
        if change.execute(&mut *tx).await?.rows_affected() > 0 {
            sqlx::query("UPDATE vectors SET bytes = NULL WHERE bytes IS NOT NULL").execute(&mut *tx).await?;
            let post =
                sqlx::query(post_for_each!("SELECT owner AS subject FROM vectors GROUP BY owner ORDER BY max(number)"));
            post.bind(TaskKind::Embed).bind(Priority::Backfill).execute(&mut *tx).await?;
        }
        Ok(tx.commit().await?)
    }

    pub async fn vector_source(&self) -> Result<String> {
        Ok(sqlx::query_scalar("SELECT vector_source FROM archive").fetch_one(&self.readers).await?)
    }

    pub async fn has_texts(&self) -> Result<bool> {
        Ok(sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM vectors)").fetch_one(&self.readers).await?)
    }

    /// The stories of these broadcasts, and these articles, that have no embeddings yet.
    pub async fn unembedded(&self, owners: &[&str]) -> Result<Vec<Unembedded>> {
        let waiting = sqlx::query_as(
            "SELECT v.id, v.owner, coalesce(a.title, iif(s.has_own_title, s.title, NULL), '') AS title,
                coalesce(a.text, s.text) AS text,
                coalesce(a.language, (SELECT language FROM broadcasts WHERE id = s.broadcast_id)) AS language
             FROM vectors v LEFT JOIN articles a ON a.id = v.id LEFT JOIN stories s ON s.id = v.id
             WHERE v.bytes IS NULL AND v.owner IN (SELECT value FROM json_each(?)) ORDER BY v.owner",
        );
        Ok(waiting.bind(Json(owners)).fetch_all(&self.readers).await?)
    }

    pub async fn save_vectors(&self, embedded: &[(Unembedded, Vec<Embedding>)]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        for (item, vectors) in embedded {
            // The story may have been corrected meanwhile.
            let changed =
                sqlx::query("SELECT 1 FROM stories WHERE id = ? AND (text, iif(has_own_title, title, '')) != (?, ?)");
            if changed.bind(&item.id).bind(&item.text).bind(&item.title).fetch_optional(&mut *tx).await?.is_none() {
                fill(&mut tx, &item.id, vectors).await?;
            }
        }
        for items in embedded.chunk_by(|a, b| a.0.owner == b.0.owner) {
            tasks::post_change(&mut tx, &items[0].0.owner).await?;
        }
        Ok(tx.commit().await?)
    }

    /// The list is empty while the embeddings are not computed.
    pub async fn vectors(&self, id: &str) -> Result<Vec<Embedding>> {
        let row = sqlx::query_as("SELECT dimensions, bytes FROM vectors WHERE id = ? AND bytes IS NOT NULL").bind(id);
        let (dimensions, bytes): (u32, Vec<u8>) = row.fetch_optional(&self.readers).await?.unwrap_or((1, Vec::new()));
        Ok(bytes.chunks_exact(dimensions as usize).map(Embedding::from_bytes).collect())
    }
}
