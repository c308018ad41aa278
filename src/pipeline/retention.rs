//! Deletes what has been kept for as long as the settings ask.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::{Pipeline, Result};

const EVERY: Duration = Duration::from_secs(600);

pub async fn enforce(pipeline: &Pipeline) {
    loop {
        if let Err(error) = delete_expired(pipeline, Timestamp::now()).await {
            tracing::error!(%error, "cannot delete what has expired; trying again later");
        }
        tokio::time::sleep(EVERY).await;
    }
}

async fn delete_expired(pipeline: &Pipeline, now: Timestamp) -> Result<()> {
    let (store, retention) = (&pipeline.store, pipeline.settings.retention);
    let limit = |days: u32| (days > 0).then(|| now - SignedDuration::from_hours(24 * i64::from(days)));
    if let Some(limit) = limit(retention.broadcast_days) {
        for (broadcast, job) in store.broadcasts_added_before(limit).await? {
            store.delete_broadcast(&broadcast).await?;
            pipeline.interrupt(job);
            tracing::info!(%broadcast, "deleted for its age");
        }
    }
    if let Some(limit) = limit(retention.article_days)
        && let articles @ 1.. = store.delete_articles_added_before(limit).await?
    {
        tracing::info!(articles, "deleted for their age");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;
    use crate::store::tests::upload;
    use crate::store::{Article, Instant};
    use crate::types::ArticleId;

    #[tokio::test]
    async fn each_kind_goes_at_its_own_age_and_by_default_never() {
        let both = "[retention]\nbroadcast_days = 30\narticle_days = 7";
        for (toml, days, left) in [(both, 6, (1, 1)), (both, 8, (1, 0)), (both, 31, (0, 0)), ("", 9999, (1, 1))] {
            let (folder, mut settings) = (tempfile::tempdir().unwrap(), Settings::with(toml).unwrap());
            settings.server.data_dir = folder.path().into();
            let pipeline = Pipeline::open(settings).await.unwrap();
            let media = pipeline.store.media_path(&upload(&pipeline.store, b"one").await.0.media_hash.unwrap());
            let article = Article {
                id: ArticleId::generate(),
                title: None,
                text: "snow".into(),
                url: None,
                source: None,
                published_at: Some(Instant(Timestamp::UNIX_EPOCH)),
                language: "en".parse().unwrap(),
                created_at: Instant::now(),
            };
            pipeline.store.add_articles(&[article], None).await.unwrap();
            delete_expired(&pipeline, Timestamp::now() + SignedDuration::from_hours(24 * days)).await.unwrap();
            let counts = pipeline.counts().await.unwrap();
            assert_eq!(((counts.broadcasts, counts.articles), media.exists()), (left, left.0 == 1), "{days}");
        }
    }
}
