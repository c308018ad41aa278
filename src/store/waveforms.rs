//! Stores each recording's waveform, so that showing it needs no decoding.

use super::{Result, Store};
use crate::types::BroadcastId;

impl Store {
    pub async fn waveform(&self, id: &BroadcastId) -> Result<Option<Vec<u8>>> {
        let levels = sqlx::query_scalar("SELECT levels FROM waveforms WHERE broadcast_id = ?").bind(id);
        Ok(levels.fetch_optional(&self.readers).await?)
    }

    /// Does nothing if the broadcast is gone.
    pub async fn save_waveform(&self, id: &BroadcastId, levels: &[u8]) -> Result<()> {
        let save = sqlx::query("INSERT OR REPLACE INTO waveforms SELECT id, ? FROM broadcasts WHERE id = ?");
        Ok(save.bind(levels).bind(id).execute(&self.writer).await.map(drop)?)
    }
}
