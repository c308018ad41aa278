//! One local search: it offers moves until it has cooled and a whole round of them has gained nothing.

use std::ops::Range;

use super::cooling::{Cooling, LEAST_GAIN, ScheduleInputs, SearchMethod};
use super::partition::Partition;
use super::start::InitialPartition;
use crate::learners::corpus::{Symbol, by_frequency};

const SAMPLED_MOVES: usize = 3000;

/// How the word is chosen, and then its class.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Moves {
    RandomRandom,
    OrderedOrdered,
    RandomBest,
    OrderedBest,
}

#[derive(Clone, Copy)]
pub struct LocalSearchOptions {
    pub method: SearchMethod,
    pub moves: Moves,
    /// Cooling takes this many times the steps that hill climbing is expected to.
    pub patience: f64,
}

/// A partition's cost and labels.
pub type SearchOutcome = (f64, Vec<Symbol>);

struct MoveGenerator {
    moves: Moves,
    words: Vec<Symbol>,
    classes: usize,
}

impl MoveGenerator {
    fn is_choosy(&self) -> bool {
        matches!(self.moves, Moves::RandomBest | Moves::OrderedBest)
    }

    /// The steps in which all moves are offered.
    fn round(&self) -> usize {
        self.words.len() * if self.is_choosy() { 1 } else { self.classes }
    }

    fn at(&self, step: usize, rng: &mut fastrand::Rng) -> (Symbol, Range<usize>) {
        let step = if matches!(self.moves, Moves::RandomRandom | Moves::RandomBest) {
            rng.usize(..self.round())
        } else {
            step
        };
        if self.is_choosy() {
            return (self.words[step % self.words.len()], 1..self.classes + 1);
        }
        (self.words[step / self.classes % self.words.len()], 1 + step % self.classes..2 + step % self.classes)
    }
}

pub struct LocalSearch<'a> {
    pub partition: Partition<'a>,
    offers: MoveGenerator,
    cooling: Cooling,
    rng: fastrand::Rng,
    step: usize,
    expected_steps: usize,
    steps_without_gain: usize,
    record: f64,
    best: SearchOutcome,
}

impl<'a> LocalSearch<'a> {
    pub fn new(mut partition: Partition<'a>, search: LocalSearchOptions, mut rng: fastrand::Rng) -> Self {
        let pairs = partition.pairs;
        let costs = partition.costs;
        let offers =
            MoveGenerator { moves: search.moves, words: by_frequency(&pairs.counts), classes: costs.classes - 1 };
        let climbing = offers.round() * if offers.is_choosy() { 10 } else { 13 };
        let steps = if search.method == SearchMethod::HillClimbing {
            climbing
        } else {
            (search.patience * climbing as f64) as usize
        };
        let sample = |_| {
            let (word, targets) = offers.at(rng.usize(..offers.round()), &mut rng);
            search.method.weigh(partition.offer(word, targets, |_| false), pairs.counts[word as usize])
        };
        let uphill =
            (0..SAMPLED_MOVES).map(sample).filter(|change| change.is_finite() && *change > LEAST_GAIN).collect();
        let ceiling =
            Partition::new(pairs, costs, InitialPartition::AllInOne.labels(pairs, costs.classes, &mut rng)).cost;
        let outlook =
            ScheduleInputs { uphill, is_choosy: offers.is_choosy(), steps, words: offers.words.len(), ceiling };
        let cooling = Cooling::new(search.method, outlook);
        let best = (partition.cost, partition.labels.clone());
        Self {
            partition,
            offers,
            cooling,
            rng,
            step: 0,
            expected_steps: steps,
            steps_without_gain: 0,
            record: best.0,
            best,
        }
    }

    fn is_done(&self) -> bool {
        self.steps_without_gain >= self.offers.round()
    }

    fn take_step(&mut self) {
        let cost = self.partition.cost;
        let (word, targets) = self.offers.at(self.step, &mut self.rng);
        self.step += 1;
        self.cooling.cool(self.step, cost);
        let count = self.partition.pairs.counts[word as usize];
        self.partition
            .offer(word, targets, |change| self.cooling.accepts(change, count, cost, self.record, &mut self.rng));
        let is_still = self.cooling.is_over && self.partition.cost >= cost;
        self.steps_without_gain = if is_still { self.steps_without_gain + 1 } else { 0 };
        self.record = self.record.min(self.partition.cost);
    }

    /// Runs until this percentage of the expected steps is taken.
    pub fn advance(&mut self, percent: usize) {
        while !self.is_done() && self.step < self.expected_steps * percent / 100 {
            self.take_step();
        }
    }

    /// Runs to the end. The outcome is never worse than the start.
    pub fn finish(mut self) -> SearchOutcome {
        while !self.is_done() {
            self.take_step();
        }
        if self.partition.cost < self.best.0 { (self.partition.cost, self.partition.labels) } else { self.best }
    }
}
