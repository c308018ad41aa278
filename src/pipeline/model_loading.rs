//! Fetches and loads the models that waiting jobs need, and releases those that are idle.
//!
//! A job stays queued until its models have loaded once, so a missing network or a damaged file costs it no attempt.

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::state::Pipeline;
use crate::asr::RecognitionRequest;
use crate::models::ModelState;
use crate::tasks::POLL;

impl Pipeline {
    /// This loop never returns.
    pub async fn load_models(&self) {
        let Pipeline { store, models, settings, .. } = self;
        let load = |request: RecognitionRequest| async move {
            // The model's state says why it failed, and its slot has logged it.
            if models.for_archive(&request, store, &[]).await.is_ok() {
                tracing::info!(recogniser = ?request.recogniser, "recogniser ready");
            }
            request
        };
        // They load side by side, so that a download holds up no job that does without it.
        let mut loads = FuturesUnordered::new();
        let mut in_hand = Vec::new();
        let mut wanted = vec![settings.default_request()];
        wanted.retain(|request| models.needed_for(request).iter().all(|model| model.is_on_disk()));
        loop {
            let mut arrivals = store.signals.jobs.subscribe();
            wanted.extend(store.waiting_requests().await.unwrap_or_default());
            // Workers elsewhere have their own.
            for request in wanted.drain(..).filter(|request| self.workers_for(request).is_none()) {
                let next = models.needed_for(&request).into_iter().find(|model| model.state() != ModelState::Ready);
                if next.is_some_and(|model| model.is_worth_trying()) && !in_hand.contains(&request) {
                    in_hand.push(request.clone());
                    loads.push(load(request));
                }
            }
            models.release_idle();
            tokio::select! {
                Some(request) = loads.next() => {
                    in_hand.retain(|other| *other != request);
                    store.signals.jobs.send();
                    if !models.are_ready_for(&request) {
                        tokio::time::sleep(POLL).await;
                    }
                }
                _ = tokio::time::timeout(POLL, arrivals.changed()) => {}
            }
        }
    }
}
