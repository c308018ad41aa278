//! Fetches and loads the models that waiting jobs need, and releases those that are idle.
//!
//! A job stays queued until its models have loaded once, so a missing network or a damaged file costs it no attempt.

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::Pipeline;
use super::slot::ModelState;
use super::worker::POLL;
use crate::recognise::Order;

pub async fn provide(pipeline: &Pipeline) {
    let Pipeline { store, models, settings, .. } = pipeline;
    let load = |order: Order| async move {
        // The model's state says why it failed, and its slot has logged it.
        if models.for_archive(&order, store, &[]).await.is_ok() {
            tracing::info!(recogniser = ?order.recogniser, "recogniser ready");
        }
        order
    };
    // Side by side, so that a download holds up no job that does without it.
    let (mut loads, mut in_hand) = (FuturesUnordered::new(), Vec::new());
    let mut wanted = vec![settings.default_order()];
    wanted.retain(|order| models.needed_for(order).iter().all(|model| model.is_on_disk()));
    loop {
        let arrived = pipeline.work_arrived.notified();
        wanted.extend(store.waiting_orders().await.unwrap_or_default());
        // Workers elsewhere have their own.
        for order in wanted.drain(..).filter(|order| pipeline.workers_for(order).is_none()) {
            let next = models.needed_for(&order).into_iter().find(|model| model.state() != ModelState::Ready);
            if next.is_some_and(|model| model.is_worth_trying()) && !in_hand.contains(&order) {
                in_hand.push(order.clone());
                loads.push(load(order));
            }
        }
        models.release_idle();
        tokio::select! {
            Some(order) = loads.next() => {
                in_hand.retain(|other| *other != order);
                pipeline.wake_workers();
                if !models.are_ready_for(&order) {
                    tokio::time::sleep(POLL).await;
                }
            }
            _ = tokio::time::timeout(POLL, arrived) => {}
        }
    }
}
