//! Stores a programme's episodes for jingle detection: their fingerprints, and where each opens and closes.

use serde::Serialize;
use sqlx::types::Json;
use sqlx::{SqliteConnection, SqliteExecutor};
use utoipa::ToSchema;

use super::{Page, Result, Store, TaskKind, tasks};
use crate::types::{BroadcastId, Span};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
#[schema(as = Programme)]
pub struct ProgrammeSummary {
    name: String,
    episodes: u32,
    /// In how many of the episodes a jingle was found.
    trimmed: u32,
}

/// Where a job found its programme to open and close, before it cut the stories.
#[derive(Default)]
pub struct Trimming {
    pub span: Option<Span>,
    /// What [`Store::trimming_basis`] gave before the episodes were compared.
    pub basis: Option<String>,
}

async fn basis(database: impl SqliteExecutor<'_>, id: &BroadcastId) -> Result<Option<String>> {
    let basis = sqlx::query_scalar(
        "SELECT (SELECT count(*) FROM broadcasts b JOIN fingerprints ON broadcast_id = b.id WHERE b.programme = own.programme)
            || ' ' || programme FROM broadcasts own WHERE id = ?",
    );
    Ok(basis.bind(id).fetch_optional(database).await?.flatten())
}

/// If the programme or its episodes have changed since the job compared them, a task does that again.
pub(super) async fn save_trimming(tx: &mut SqliteConnection, id: &BroadcastId, trimming: &Trimming) -> Result<()> {
    let save = sqlx::query("UPDATE broadcasts SET programme_span = ? WHERE id = ?");
    save.bind(trimming.span.map(Json)).bind(id).execute(&mut *tx).await?;
    if basis(&mut *tx, id).await? != trimming.basis {
        tasks::post_for_results(tx, TaskKind::Trim, id).await?;
    }
    Ok(())
}

impl Store {
    /// A text that changes with the broadcast's programme and with the number of its fingerprinted episodes.
    pub async fn trimming_basis(&self, id: &BroadcastId) -> Result<Option<String>> {
        basis(&self.readers, id).await
    }

    pub async fn programmes(&self, page: Page) -> Result<(Vec<ProgrammeSummary>, i64)> {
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

    /// The episode's `neighbours` are trimmed again if they are untrimmed, or were compared with fewer than that many.
    pub async fn save_fingerprint(&self, id: &BroadcastId, codes: &[u8], neighbours: usize) -> Result<()> {
        let near = self.nearest_episodes(id, neighbours + 1).await?;
        let mut tx = self.writer.begin().await?;
        let save = sqlx::query("REPLACE INTO fingerprints SELECT id, ? FROM broadcasts WHERE id = ?");
        save.bind(codes).bind(id).execute(&mut *tx).await?;
        for (other, _) in near.iter().take(neighbours).filter(|(_, is_trimmed)| !is_trimmed || near.len() <= neighbours)
        {
            tasks::post_for_results(&mut tx, TaskKind::Trim, other).await?;
        }
        Ok(tx.commit().await?)
    }

    /// The fingerprinted episodes that were aired nearest in time, since jingles change, and whether each is trimmed.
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
            tasks::post_for_results(&mut tx, TaskKind::SegmentStories, id).await?;
        }
        Ok(tx.commit().await?)
    }
}
