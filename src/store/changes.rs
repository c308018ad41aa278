//! The change log: which broadcasts have changed, in the order of their latest change.

use super::{Result, Store};
use crate::types::BroadcastId;

impl Store {
    pub async fn last_change(&self) -> Result<i64> {
        Ok(sqlx::query_scalar("SELECT coalesce(max(number), 0) FROM changes").fetch_one(&self.readers).await?)
    }

    pub async fn changes_after(&self, number: i64, limit: u32) -> Result<Vec<(i64, BroadcastId)>> {
        let changes =
            sqlx::query_as("SELECT number, broadcast_id FROM changes WHERE number > ? ORDER BY number LIMIT ?");
        Ok(changes.bind(number).bind(limit).fetch_all(&self.readers).await?)
    }
}
