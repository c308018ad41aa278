//! Retention: deletes what has been kept for as long as the settings ask.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use tokio_util::sync::CancellationToken;

use super::state::App;
use crate::error::{AppError, Result};
use crate::sources::plan::SourcePlan;

const EVERY: Duration = Duration::from_secs(600);

impl App {
    pub(super) async fn enforce_retention(&self, shutdown: &CancellationToken) {
        let sweep = || async {
            let mut outcome = delete_expired(self, Timestamp::now()).await;
            if outcome.as_ref().is_err_and(AppError::is_disk_full) {
                self.store.release_reserve();
                outcome = delete_expired(self, Timestamp::now()).await;
            }
            self.store.refill_reserve();
            outcome.map(|()| false)
        };
        let round = || Box::pin(sweep()) as _;
        self.scheduler.repeat("retention", (EVERY, None), shutdown, &round).await
    }
}

async fn delete_expired(app: &App, now: Timestamp) -> Result<()> {
    let store = &app.store;
    let retention = app.settings.retention;
    let limit = |days: f64| (days > 0.0).then(|| now - SignedDuration::from_secs_f64(86_400.0 * days));
    let mut expired = Vec::new();
    if let Some(limit) = limit(retention.broadcast_days.into()) {
        expired = store.broadcasts_added_before(limit, None).await?;
    }
    if let Some(limit) = limit(retention.trash_days) {
        expired.extend(store.broadcasts_trashed_before(limit).await?);
    }
    for source in store.all_sources().await? {
        let Ok((own, _)) = SourcePlan::read(source.kind, &source.plan) else { continue };
        if let Some(limit) = own.keep_days.and_then(limit) {
            expired.extend(store.broadcasts_added_before(limit, Some(&source.id)).await?);
        }
        if let Some(limit) = own.keep_media_days.and_then(limit)
            && let recordings @ 1.. = store.drop_media_added_before(limit, &source.id).await?
        {
            tracing::info!(recordings, "deleted for their age, and their words kept");
        }
    }
    for (broadcast, job) in expired {
        store.delete_broadcast(&broadcast).await?;
        app.pipeline.interrupt(job);
        tracing::info!(%broadcast, "deleted for its age");
    }
    if let Some(limit) = limit(retention.article_days.into())
        && let articles @ 1.. = store.delete_articles_added_before(limit).await?
    {
        tracing::info!(articles, "deleted for their age");
    }
    Ok(store.delete_expired_shares().await?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;
    use crate::store::tests::{article, upload};

    #[tokio::test]
    async fn each_kind_goes_at_its_own_age_and_by_default_never() {
        let both = "[retention]\nbroadcast_days = 30\narticle_days = 7";
        for (toml, days, left) in [(both, 6, (1, 1)), (both, 8, (1, 0)), (both, 31, (0, 0)), ("", 9999, (1, 1))] {
            let folder = tempfile::tempdir().unwrap();
            let mut settings = Settings::with(toml).unwrap();
            settings.server.data_dir = folder.path().into();
            let app = App::open(settings).await.unwrap();
            let media = app.store.media_path(&upload(&app.store, b"one").await.0.media_hash.unwrap());
            app.store.add_articles(&[article("snow")], None).await.unwrap();
            delete_expired(&app, Timestamp::now() + SignedDuration::from_hours(24 * days)).await.unwrap();
            let counts = app.counts().await.unwrap();
            assert_eq!(((counts.broadcasts, counts.articles), media.exists()), (left, left.0 == 1), "{days}");
        }
    }
}
