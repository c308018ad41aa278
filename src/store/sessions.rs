//! Browsers that are signed in. They stay so over a restart.

use super::{Result, Store};

impl Store {
    pub async fn add_session(&self, hash: &str, seconds: u32) -> Result<()> {
        let add = sqlx::query(
            "DELETE FROM sessions WHERE expires_at <= unixepoch(); INSERT INTO sessions VALUES (?1, unixepoch() + ?2)",
        );
        Ok(add.bind(hash).bind(seconds).execute(&self.writer).await.map(drop)?)
    }

    pub async fn has_session(&self, hash: &str) -> Result<bool> {
        let find =
            sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM sessions WHERE hash = ? AND expires_at > unixepoch())");
        Ok(find.bind(hash).fetch_one(&self.readers).await?)
    }

    pub async fn end_session(&self, hash: &str) -> Result<()> {
        Ok(sqlx::query("DELETE FROM sessions WHERE hash = ?").bind(hash).execute(&self.writer).await.map(drop)?)
    }
}
