//! The episodes of a programme, their fingerprints, and where each opens and closes.

use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{ChoreKind, Page, Result, Store, chores};
use crate::types::{BroadcastId, Span};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Programme {
    name: String,
    episodes: u32,
    /// In how many of them a tune was found.
    trimmed: u32,
}

impl Store {
    pub async fn programmes(&self, page: Page) -> Result<(Vec<Programme>, i64)> {
        let all = sqlx::query_as(
            "SELECT programme AS name, count(*) AS episodes, count(programme_span) AS trimmed
             FROM broadcasts WHERE programme NOT NULL GROUP BY programme ORDER BY programme",
        );
        Ok(page.of(all.fetch_all(&self.readers).await?))
    }

    pub async fn fingerprint(&self, id: &BroadcastId) -> Result<Option<Vec<u8>>> {
        let codes = sqlx::query_scalar("SELECT codes FROM fingerprints WHERE broadcast_id = ?");
        Ok(codes.bind(id).fetch_optional(&self.readers).await?)
    }

    /// Its `neighbours` are looked at again if they are untrimmed, or have had fewer than that many to go by.
    pub async fn save_fingerprint(&self, id: &BroadcastId, codes: &[u8], neighbours: usize) -> Result<()> {
        let (near, mut tx) = (self.nearest_episodes(id, neighbours + 1).await?, self.writer.begin().await?);
        let save = sqlx::query("REPLACE INTO fingerprints SELECT id, ? FROM broadcasts WHERE id = ?");
        save.bind(codes).bind(id).execute(&mut *tx).await?;
        for (other, _) in near.iter().take(neighbours).filter(|(_, is_trimmed)| !is_trimmed || near.len() <= neighbours)
        {
            chores::post(&mut tx, ChoreKind::Trim, Some(other)).await?;
        }
        Ok(tx.commit().await?)
    }

    /// Those with a fingerprint that were aired nearest in time, since tunes change, and whether each is trimmed.
    pub async fn nearest_episodes(&self, id: &BroadcastId, most: usize) -> Result<Vec<(BroadcastId, bool)>> {
        let near = sqlx::query_as(
            "SELECT b.id, b.programme_span NOT NULL FROM broadcasts own
             JOIN broadcasts b ON b.programme = own.programme AND b.id != own.id
             WHERE own.id = ? AND EXISTS (SELECT 1 FROM fingerprints WHERE broadcast_id = b.id)
             ORDER BY abs(coalesce(b.aired_at, b.created_at) - coalesce(own.aired_at, own.created_at)),
                abs(b.rowid - own.rowid)
             LIMIT ?",
        );
        Ok(near.bind(id).bind(most as u32).fetch_all(&self.readers).await?)
    }

    pub async fn save_programme_span(&self, id: &BroadcastId, span: Option<Span>) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let save = sqlx::query("UPDATE broadcasts SET programme_span = ?1 WHERE id = ?2 AND programme_span IS NOT ?1");
        if save.bind(span.map(Json)).bind(id).execute(&mut *tx).await?.rows_affected() > 0 {
            chores::post(&mut tx, ChoreKind::Recut, Some(id)).await?;
        }
        Ok(tx.commit().await?)
    }
}
