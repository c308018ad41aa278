//! What has been kept for long enough.

use jiff::Timestamp;

use super::{JobId, Result, Store, tasks};
use crate::types::{BroadcastId, SourceId};

const MEDIA_DROPPED: &str = "The recording was deleted for its age. Its words stay.";

impl Store {
    /// Without a `source`, it leaves out the broadcasts of those that have a limit of their own.
    pub async fn broadcasts_added_before(
        &self,
        instant: Timestamp,
        source: Option<&SourceId>,
    ) -> Result<Vec<(BroadcastId, JobId)>> {
        let old = sqlx::query_as(match source {
            Some(_) => "SELECT id, job FROM broadcasts WHERE created_at < ? AND NOT live AND source_id = ?",
            None => {
                "SELECT id, job FROM broadcasts WHERE created_at < ? AND NOT live
                AND NOT EXISTS (SELECT 1 FROM sources s WHERE s.id = source_id AND plan ->> 'keep_days' NOT NULL)"
            }
        });
        Ok(old.bind(instant.as_second()).bind(source).fetch_all(&self.readers).await?)
    }

    pub async fn broadcasts_trashed_before(&self, instant: Timestamp) -> Result<Vec<(BroadcastId, JobId)>> {
        let old = sqlx::query_as("SELECT id, job FROM broadcasts WHERE trashed_at < ?");
        Ok(old.bind(instant.as_second()).fetch_all(&self.readers).await?)
    }

    /// Deletes the media of a source's finished broadcasts and keeps all else. It gives their number.
    pub async fn drop_media_added_before(&self, instant: Timestamp, source: &SourceId) -> Result<usize> {
        let _together = self.media_lock.lock().await;
        let mut tx = self.writer.begin().await?;
        let old = sqlx::query_scalar(
            "SELECT b.id FROM broadcasts b JOIN jobs j ON j.id = b.job
            WHERE source_id = ? AND created_at < ? AND media_hash NOT NULL AND j.status = 'ready'",
        );
        let old: Vec<BroadcastId> = old.bind(source).bind(instant.as_second()).fetch_all(&mut *tx).await?;
        for id in &old {
            let drop_media = sqlx::query(
                "INSERT OR IGNORE INTO loose_media SELECT media_hash FROM broadcasts WHERE id = ?1;
                DELETE FROM jobs WHERE broadcast_id = ?1 AND is_idle;
                UPDATE broadcasts SET media_hash = NULL, media_type = NULL,
                    upload_warnings = json_insert(upload_warnings, '$[#]', ?2) WHERE id = ?1",
            );
            drop_media.bind(id).bind(MEDIA_DROPPED).execute(&mut *tx).await?;
            tasks::post_change(&mut tx, &id.0).await?;
            super::media::ignore_missing(std::fs::remove_dir_all(self.clips(id)))?;
        }
        tx.commit().await?;
        self.remove_loose_media().await.map(|()| old.len())
    }
}
