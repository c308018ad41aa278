//! The options of the exchange algorithm, and the search that they select.

use super::bigrams::BigramCounts;
use super::cooling::SearchMethod;
use super::local_search::{LocalSearchOptions, Moves};
use super::partition::{Costs, Criterion};
use super::start::InitialPartition;
use super::strategies::MultiStart;
use crate::learners::corpus::Symbol;

#[derive(Clone, Copy, clap::Args)]
pub struct ExchangeOptions {
    #[arg(long, default_value_t = Self::USUAL.classes, value_parser = clap::value_parser!(u32).range(2..=2000))]
    pub classes: u32,
    #[arg(long, value_enum, default_value_t = Self::USUAL.criterion)]
    pub(super) criterion: Criterion,
    #[arg(long, value_enum, default_value_t = Self::USUAL.method)]
    pub(super) method: SearchMethod,
    #[arg(long, value_enum, default_value_t = Self::USUAL.start)]
    pub(super) start: InitialPartition,
    /// How the word is chosen, and then its class
    #[arg(long, value_enum, default_value_t = Self::USUAL.moves)]
    pub(super) moves: Moves,
    /// Cooling takes this many times as long as hill climbing
    #[arg(long, default_value_t = Self::USUAL.patience, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub(super) patience: u32,
    /// Searches side by side, of which the worst are dropped on the way
    #[arg(long, default_value_t = Self::USUAL.runs, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub(super) runs: u32,
    /// Finish all the runs, and search on with the words that the best keep together as one
    #[arg(long)]
    pub(super) reduce: bool,
    /// Words that occur no more often than this share a class with the unknown ones
    #[arg(long, value_name = "COUNT", default_value_t = Self::USUAL.rare, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub(super) rare: u32,
    #[arg(long, default_value_t = Self::USUAL.seed)]
    pub(super) seed: u32,
}

impl ExchangeOptions {
    pub const USUAL: Self = Self {
        classes: 200,
        criterion: Criterion::Likelihood,
        method: SearchMethod::Threshold,
        start: InitialPartition::Random,
        moves: Moves::OrderedBest,
        patience: 2,
        runs: 1,
        reduce: false,
        rare: 1,
        seed: 1,
    };

    pub const fn with_classes(classes: u32) -> Self {
        Self { classes, ..Self::USUAL }
    }

    pub(super) fn labels(&self, pairs: &BigramCounts) -> Vec<Symbol> {
        let costs = &Costs::new(self.criterion, self.classes as usize, pairs);
        let search = LocalSearchOptions { method: self.method, moves: self.moves, patience: self.patience.into() };
        let task = MultiStart { costs, search, start: self.start, seed: self.seed.into() };
        let runs = self.runs as usize;
        if self.reduce { task.reduced(pairs, runs.max(4)) } else { task.pruned(pairs, runs) }.1
    }
}
