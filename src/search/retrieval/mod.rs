//! Retrieval: from all admitted documents to a bounded set of candidates, by postings and by vector search.

pub(super) mod filters;
pub(super) mod matches;

use super::index::snapshot::{Doc, IndexSnapshot};
use super::plan::QueryPlan;
use super::ranking::features::RankingFeatureExtractor;
use super::ranking::model::RankingModel;
use super::ranking::{ScoredDocument, rank_key};
use filters::DocumentFilter;
use matches::for_each_matching;

pub struct Retrieved {
    /// The documents that get all features, in order.
    pub candidates: Vec<Doc>,
    /// The other documents that have a query term. They are counted and listed too, as their postings alone suggest.
    pub others: Vec<ScoredDocument>,
}

/// The `count` documents that score highest by their postings, and the `nearest` ones by their embeddings.
pub fn retrieve(
    snapshot: &IndexSnapshot,
    plan: &QueryPlan,
    filter: &DocumentFilter<'_>,
    nearest: &[Doc],
    count: usize,
    model: &RankingModel,
) -> Retrieved {
    let extractor = RankingFeatureExtractor::new(snapshot, plan);
    let mut others = Vec::new();
    for_each_matching(&plan.matches, |doc, frequencies| {
        if filter.admits(doc) && plan.admits(doc) {
            others.push(model.judge_by_postings(doc, &extractor.of_postings(doc, frequencies)));
        }
    });
    let mut keys = Vec::from_iter(others.iter().map(|hit| rank_key(hit.score, hit.doc)));
    if count < keys.len() {
        keys.select_nth_unstable(count);
    }
    let mut candidates =
        Vec::from_iter(keys.into_iter().take(count).map(|key| key as Doc).chain(nearest.iter().copied()));
    candidates.sort_unstable();
    candidates.dedup();
    let mut taken = candidates.iter().peekable();
    others.retain(|hit| {
        while taken.next_if(|&&doc| doc < hit.doc).is_some() {}
        taken.peek() != Some(&&hit.doc)
    });
    Retrieved { candidates, others }
}
