//! The task of the mention alerts, which reports each mention in a new broadcast once, however its words change later.

use std::ops::RangeInclusive;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use serde_json::json;

use super::task::{ARRIVALS_AT_ONCE, save_unless_reindexed};
use crate::error::Result;
use crate::indexing::Searcher;
use crate::search::{Mention, MentionQuery};
use crate::store::{Alert, AlertMode, Reported, Store, Task, TaskKind, TaskSelection};
use crate::tasks::{TaskHandler, subjects_of};
use crate::threads::in_background;
use crate::types::Seconds;
use crate::views::MentionHit;

/// A mention is one that was reported if it starts at the same time, or else, as in another pass, at nearly the same.
const TOLERANCES: [Seconds; 2] = [Seconds(0.01), Seconds(2.0)];

pub struct MentionAlertTask {
    pub store: Arc<Store>,
    pub searcher: Arc<Searcher>,
}

impl MentionAlertTask {
    async fn look_at(&self, changed: &[Task]) -> Result<usize> {
        let mut hits = Vec::new();
        for alert in self.store.all_alerts().await?.iter().filter(|alert| alert.mode == AlertMode::Mentions) {
            for mention in self.new_mentions(alert, changed).await? {
                hits.push((alert.id.clone(), json!(MentionHit::from(mention))));
            }
        }
        save_unless_reindexed(&self.store, changed, &hits).await
    }

    async fn new_mentions(&self, alert: &Alert, changed: &[Task]) -> Result<Vec<Mention>> {
        let owners = self.store.arrivals_after(alert, &subjects_of(changed)).await?;
        if owners.is_empty() {
            return Ok(Vec::new());
        }
        let query = MentionQuery {
            channel: alert.channel.clone(),
            owners: Some(owners.clone()),
            oldest_first: true,
            ..MentionQuery::all(&alert.q)
        };
        let searcher = self.searcher.clone();
        let mut found = in_background(move || Ok(searcher.mentions(&query)?)).await?.mentions;
        let mut new = Vec::new();
        for owner in owners {
            let mut own = Vec::from_iter(found.extract_if(.., |mention| mention.broadcast.id.0 == owner));
            if !own.is_empty() {
                let Reported { spans, from } = self.store.reported(&alert.id, &owner, "mention").await?;
                own.retain(|mention| mention.span.end >= from);
                new.extend(unreported(own, spans.iter().map(|span| span.start).collect(), |mention| {
                    mention.span.start
                }));
            }
        }
        Ok(new)
    }
}

/// Each reported time stands for one mention only, so that a name that is said twice in a row counts twice.
///
/// Both lists are in order of time.
fn unreported<T>(mut found: Vec<T>, mut reported: Vec<Seconds>, start_of: impl Fn(&T) -> Seconds) -> Vec<T> {
    for tolerance in TOLERANCES {
        let mut later = std::mem::take(&mut reported).into_iter().peekable();
        found.retain(|one| {
            let start = start_of(one);
            reported.extend(std::iter::from_fn(|| later.next_if(|&time| time < start - tolerance)));
            later.next_if(|&time| time <= start + tolerance).is_none()
        });
        reported.extend(later);
    }
    found
}

impl TaskHandler for MentionAlertTask {
    fn kind(&self) -> TaskKind {
        TaskKind::AlertMentions
    }

    /// Mentions need no embeddings, and so do not wait for them.
    fn selection(&self) -> TaskSelection {
        TaskSelection { kind: self.kind(), prerequisites: TaskKind::SEARCHABLE.into(), newest_first: false }
    }

    fn batch_sizes(&self) -> RangeInclusive<u32> {
        ARRIVALS_AT_ONCE..=ARRIVALS_AT_ONCE
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(self.look_at(batch))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mention_is_new_unless_a_reported_one_of_its_own_is_near() {
        let new = |found: &[f64], reported: &[f64]| {
            unreported(found.into(), reported.iter().copied().map(Seconds).collect(), |&start| Seconds(start))
        };
        assert_eq!(new(&[9.0, 10.0, 11.0], &[10.0]), [9.0, 11.0]);
        assert_eq!(new(&[10.4, 11.4, 50.0], &[3.0, 10.0, 11.0]), [50.0]);
    }
}
