//! The alert task, which runs the saved searches against new broadcasts and articles.

use std::ops::RangeInclusive;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use crate::error::Result;
use crate::indexing::Searcher;
use crate::models::EncoderModels;
use crate::search::{MatchStrength, Origin, Question, Sort};
use crate::settings::Settings;
use crate::store::{Alert, AlertMode, Priority, Reported, Store, Task, TaskKind, TaskSelection};
use crate::tasks::{TaskHandler, subjects_of};
use crate::threads::in_background;
use crate::types::{AlertId, Span};
use crate::views::SearchHit;

/// A search costs the same for one arrival as for many, so a batch is never made smaller.
pub(super) const ARRIVALS_AT_ONCE: u32 = 100;

pub struct AlertTask {
    pub settings: Arc<Settings>,
    pub store: Arc<Store>,
    pub encoders: Arc<EncoderModels>,
    pub searcher: Arc<Searcher>,
}

impl AlertTask {
    async fn ask_about(&self, arrivals: &[Task]) -> Result<usize> {
        let mut hits = Vec::new();
        for alert in self.store.all_alerts().await?.iter().filter(|alert| alert.mode == AlertMode::Stories) {
            let question = self.question_of(alert, arrivals);
            let searcher = self.searcher.clone();
            let answer = in_background(move || Ok(searcher.search(&question)?)).await?;
            for hit in answer.hits.into_iter().filter(|hit| hit.strength == MatchStrength::Strong) {
                if self.is_due(alert, &hit.document.origin).await? {
                    hits.push((alert.id.clone(), json!(SearchHit::new(hit, false))));
                }
            }
        }
        save_unless_reindexed(&self.store, arrivals, &hits).await
    }

    /// A stream's broadcast is looked at whenever a story closes, and its closing pass may move the boundaries.
    async fn is_due(&self, alert: &Alert, origin: &Origin) -> Result<bool> {
        let Origin::Story { broadcast_id, span, .. } = origin else { return Ok(true) };
        let Some(broadcast) = self.store.broadcast(broadcast_id).await? else { return Ok(false) };
        let Reported { spans, from } = self.store.reported(&alert.id, &broadcast_id.0, "story").await?;
        let is_same = |old: &Span| 2.0 * span.overlap(*old).0 > span.length().min(old.length()).0;
        Ok(!broadcast.is_provisional(span.end) && span.end >= from && !spans.iter().any(is_same))
    }

    fn question_of(&self, alert: &Alert, arrivals: &[Task]) -> Question {
        let new = arrivals.iter().filter(|arrival| arrival.id > alert.since);
        Question {
            channel: alert.channel.clone(),
            hit_type: alert.hit_type,
            owners: Some(new.map(|arrival| arrival.subject.clone()).collect()),
            sort: Sort::Oldest,
            ..Question::new(alert.q.clone(), self.settings.defaults.language.clone())
        }
    }
}

/// Gives the number of tasks that are done. A rebuild that began meanwhile has emptied the index, so then none is.
pub(super) async fn save_unless_reindexed(store: &Store, tasks: &[Task], hits: &[(AlertId, Value)]) -> Result<usize> {
    if store.subjects_have_tasks(&subjects_of(tasks), &[TaskKind::Index], Priority::Backfill).await? {
        return Ok(0);
    }
    store.save_alert_hits(tasks, hits).await?;
    Ok(tasks.len())
}

impl TaskHandler for AlertTask {
    fn kind(&self) -> TaskKind {
        TaskKind::Alert
    }

    /// A new item is searched only once its stories, names and embeddings are final.
    fn selection(&self) -> TaskSelection {
        TaskSelection { kind: self.kind(), prerequisites: self.encoders.searchable_kinds(), newest_first: false }
    }

    fn batch_sizes(&self) -> RangeInclusive<u32> {
        ARRIVALS_AT_ONCE..=ARRIVALS_AT_ONCE
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(self.ask_about(batch))
    }
}
