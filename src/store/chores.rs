//! The queue of work on results that are there already.

use sqlx::SqliteConnection;

use super::{Result, Store};
use crate::types::BroadcastId;

#[derive(Clone, Copy, Debug, PartialEq, sqlx::Type)]
#[sqlx(rename_all = "snake_case")]
pub enum ChoreKind {
    /// Bring the stories' texts in line with the spelling fixes.
    Respell,
    /// Look for the programme's tunes.
    Trim,
    /// Cut the stories anew.
    Recut,
    /// Propose names for the voices.
    Identify,
}

#[derive(sqlx::FromRow)]
pub struct Chore {
    number: i64,
    pub broadcast_id: BroadcastId,
    pub kind: ChoreKind,
}

/// For one broadcast or for all. One without results yet gets its chores with them.
pub(super) async fn post(tx: &mut SqliteConnection, kind: ChoreKind, only: Option<&BroadcastId>) -> Result<()> {
    let post = sqlx::query(match only {
        Some(_) => {
            "INSERT INTO chores (broadcast_id, kind) SELECT id, ?1 FROM broadcasts WHERE revision > 0 AND id = ?2"
        }
        None => {
            "INSERT INTO chores (broadcast_id, kind) SELECT id, ?1 FROM broadcasts WHERE revision > 0 ORDER BY rowid"
        }
    });
    Ok(post.bind(kind).bind(only).execute(tx).await.map(drop)?)
}

/// Those that a pass's results need.
pub(super) async fn post_for_new_results(tx: &mut SqliteConnection, broadcast: &BroadcastId) -> Result<()> {
    let needs = sqlx::query_as(
        "SELECT EXISTS (SELECT 1 FROM vocabulary WHERE replaces != '[]'), EXISTS (SELECT 1 FROM voice_samples),
            programme NOT NULL FROM broadcasts WHERE id = ?",
    );
    let needs: (bool, bool, bool) = needs.bind(broadcast).fetch_one(&mut *tx).await?;
    for (kind, is_needed) in [(ChoreKind::Respell, needs.0), (ChoreKind::Identify, needs.1), (ChoreKind::Trim, needs.2)]
    {
        if is_needed {
            post(tx, kind, Some(broadcast)).await?;
        }
    }
    Ok(())
}

impl Store {
    /// One that a job is waiting for, or else the latest, which is the most likely to be looked at.
    pub async fn next_chore(&self) -> Result<Option<Chore>> {
        let next = sqlx::query_as(
            "SELECT * FROM chores WHERE number = coalesce(
                (SELECT max(number) FROM jobs JOIN chores USING (broadcast_id) WHERE status = 'processing'),
                (SELECT max(number) FROM chores))",
        );
        Ok(next.fetch_optional(&self.readers).await?)
    }

    pub async fn finish_chore(&self, chore: &Chore) -> Result<()> {
        Ok(sqlx::query("DELETE FROM chores WHERE number = ?")
            .bind(chore.number)
            .execute(&self.writer)
            .await
            .map(drop)?)
    }

    pub async fn has_chores(&self, broadcast: Option<&BroadcastId>) -> Result<bool> {
        let any = sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM chores WHERE ?1 IS NULL OR broadcast_id = ?1)");
        Ok(any.bind(broadcast).fetch_one(&self.readers).await?)
    }
}
