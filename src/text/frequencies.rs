//! Frequency lists.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// How often each item occurs, the most frequent first.
pub fn tally<T: Hash + Ord>(items: impl IntoIterator<Item = T>) -> Vec<(T, u32)> {
    let mut counts = FxHashMap::<T, u32>::default();
    items.into_iter().for_each(|item| *counts.entry(item).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    counts
}
