//! Stores the sessions of browsers that are signed in, so that they outlast a restart.

use super::{Result, Role, Store};
use crate::types::KeyId;

impl Store {
    pub async fn add_session(&self, hash: &str, key: Option<&KeyId>, seconds: u32) -> Result<()> {
        let add = sqlx::query(
            "DELETE FROM sessions WHERE expires_at <= unixepoch(); INSERT INTO sessions VALUES (?1, unixepoch() + ?2, ?3)",
        );
        Ok(add.bind(hash).bind(seconds).bind(key).execute(&self.writer).await.map(drop)?)
    }

    /// The key that a valid session was traded for, and its role. Both are `None` for one that is not stored.
    pub async fn session(&self, hash: &str) -> Result<Option<(Option<KeyId>, Option<Role>)>> {
        let find = sqlx::query_as(
            "SELECT k.id, k.role FROM sessions s LEFT JOIN keys k ON k.id = s.key_id
             WHERE s.hash = ? AND s.expires_at > unixepoch() AND revoked_at IS NULL AND coalesce(k.expires_at > unixepoch(), 1)",
        );
        Ok(find.bind(hash).fetch_optional(&self.readers).await?)
    }

    pub async fn end_session(&self, hash: &str) -> Result<()> {
        Ok(sqlx::query("DELETE FROM sessions WHERE hash = ?").bind(hash).execute(&self.writer).await.map(drop)?)
    }
}
