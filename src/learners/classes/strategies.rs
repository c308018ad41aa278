//! Multi-start strategies: parallel searches with pruning, and state-space reduction.

use rayon::prelude::*;

use super::bigrams::{BigramCounts, meet};
use super::cooling::SearchMethod;
use super::local_search::{LocalSearch, LocalSearchOptions, SearchOutcome};
use super::partition::{Costs, Partition};
use super::start::InitialPartition;
use crate::learners::corpus::Symbol;

/// At each percentage of the steps, the percentage of the runs that is gone. Floating point would round them wrongly.
pub const PRUNING: [(usize, usize); 4] = [(50, 30), (60, 50), (70, 70), (80, 100)];
/// Words stay together if this many of the best partitions agree on it.
const AGREEING: usize = 3;
const MOST_FRESH_RUNS: usize = 16;
const MOST_ROUNDS: usize = 12;

pub fn survivors(runs: usize, gone: usize) -> usize {
    (runs * (100 - gone)).div_ceil(100).max(1)
}

pub struct MultiStart<'a> {
    pub costs: &'a Costs,
    pub search: LocalSearchOptions,
    pub start: InitialPartition,
    pub seed: u64,
}

impl<'a> MultiStart<'a> {
    fn fresh(&self, pairs: &'a BigramCounts, number: usize) -> LocalSearch<'a> {
        let mut rng = fastrand::Rng::with_seed(self.seed << 20 | number as u64);
        LocalSearch::new(
            Partition::new(pairs, self.costs, self.start.labels(pairs, self.costs.classes, &mut rng)),
            self.search,
            rng,
        )
    }

    fn improved(&self, pairs: &BigramCounts, labels: Vec<Symbol>, method: SearchMethod) -> SearchOutcome {
        let search = LocalSearchOptions { method, ..self.search };
        LocalSearch::new(Partition::new(pairs, self.costs, labels), search, fastrand::Rng::with_seed(self.seed))
            .finish()
    }

    pub fn pruned(&self, pairs: &'a BigramCounts, count: usize) -> SearchOutcome {
        let mut runs: Vec<LocalSearch<'_>> = (0..count).map(|number| self.fresh(pairs, number)).collect();
        for (percent, gone) in PRUNING {
            runs.par_iter_mut().for_each(|run| run.advance(percent));
            runs.sort_by(|a, b| a.partition.cost.total_cmp(&b.partition.cost));
            runs.truncate(survivors(count, gone));
        }
        runs.swap_remove(0).finish()
    }

    /// State-space reduction, from `count` runs over the words.
    pub fn reduced(&self, pairs: &'a BigramCounts, count: usize) -> SearchOutcome {
        let mut pool: Vec<SearchOutcome> =
            (0..count).into_par_iter().map(|number| self.fresh(pairs, number).finish()).collect();
        let mut size = pairs.counts.len();
        for round in 1..=MOST_ROUNDS {
            pool.sort_by(|a, b| a.0.total_cmp(&b.0));
            let groups_of =
                |kept: usize| (kept, meet(&Vec::from_iter(pool[..kept].iter().map(|(_, labels)| &labels[..]))));
            let mut meets = (1..=AGREEING.min(pool.len())).rev().map(groups_of);
            let smaller = meets.find(|(_, groups)| groups.iter().all(|&group| (group as usize) < size - 1));
            let Some((kept, groups)) = smaller.filter(|(kept, _)| *kept > 1) else { break };
            let grouped = pairs.grouped(&groups);
            size = grouped.counts.len();
            let fresh = (pairs.counts.len() / size).clamp(1, MOST_FRESH_RUNS);
            let search = |number: usize| {
                let (cost, labels) = if number < kept {
                    let mut labels = vec![0; size];
                    groups.iter().zip(&pool[number].1).for_each(|(&group, &class)| labels[group as usize] = class);
                    self.improved(&grouped, labels, self.search.method)
                } else {
                    MultiStart { ..*self }.fresh(&grouped, round * 1000 + number).finish()
                };
                (cost, groups.iter().map(|&group| labels[group as usize]).collect())
            };
            pool = (0..kept + fresh).into_par_iter().map(search).collect();
        }
        pool.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.improved(pairs, pool.swap_remove(0).1, SearchMethod::HillClimbing)
    }
}
