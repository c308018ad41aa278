//! The names of the archive's channels.

use super::{Result, Store};

impl Store {
    /// The channels of broadcasts, articles and sources, in order. Spellings that differ in letter case are one.
    pub async fn channels(&self) -> Result<Vec<String>> {
        let all = sqlx::query_scalar(
            "SELECT DISTINCT channel FROM broadcasts WHERE channel NOT NULL
             UNION SELECT DISTINCT source FROM articles WHERE source NOT NULL
             UNION SELECT plan ->> 'channel' FROM sources WHERE plan ->> 'channel' NOT NULL",
        );
        let mut all: Vec<String> = all.fetch_all(&self.readers).await?;
        all.sort_by_cached_key(|name| name.to_lowercase());
        all.dedup_by_key(|name| name.to_lowercase());
        Ok(all)
    }
}
