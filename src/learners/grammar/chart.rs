//! A CKY chart parser: inside sums or Viterbi maxima, the rules' expected counts, and the k best trees.

use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::pcfg::{Pcfg, Rule};
use crate::learners::corpus::Symbol;

/// A sentence as the parser sees it.
#[derive(Default)]
pub struct ParserInput {
    /// For each word, the symbols that it may be, with their weights.
    pub leaves: Vec<Vec<(Symbol, f64)>>,
    /// `[start][length - 1]`: a factor for the grammar's favoured symbols there. Empty for none.
    pub favours: Vec<Vec<f64>>,
}

/// A symbol from one word up to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ChartItem(pub Symbol, usize, usize);

impl ChartItem {
    pub fn span(self) -> Range<usize> {
        self.1..self.2
    }
}

/// One way to make an item.
#[derive(Clone, Copy)]
struct Hyperedge {
    rule: usize,
    children: [Option<ChartItem>; 2],
    weight: f64,
}

/// Each item before its children, with the rule that makes it unless it is a leaf.
pub type Derivation = Vec<(ChartItem, Option<usize>)>;

pub struct ParseChart<'a> {
    grammar: &'a Pcfg,
    input: &'a ParserInput,
    /// `[cell][symbol]`
    inside: Vec<f64>,
}

pub fn sum(a: f64, b: f64) -> f64 {
    a + b
}

pub fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

fn cell(start: usize, end: usize) -> usize {
    end * (end - 1) / 2 + start
}

impl<'a> ParseChart<'a> {
    /// `join` is the semiring's addition: `sum` gives the sentence's probability, and `max` that of its best tree.
    pub fn fill(grammar: &'a Pcfg, input: &'a ParserInput, join: impl Fn(f64, f64) -> f64 + Copy) -> Self {
        let words = input.leaves.len();
        let symbols = grammar.priors.len();
        let mut chart = Self { grammar, input, inside: vec![0.0; cell(0, words + 1) * symbols] };
        let mut alive: Vec<Vec<(Symbol, f64)>> = Vec::new();
        alive.resize(cell(0, words + 1), Vec::new());
        for (start, end) in (1..=words).flat_map(|end| (0..end).rev().map(move |start| (start, end))) {
            let mut own = vec![0.0; symbols];
            input.leaves[start]
                .iter()
                .filter(|_| end == start + 1)
                .for_each(|&(symbol, weight)| own[symbol as usize] = weight);
            for middle in start + 1..end {
                let right = &chart.inside[cell(middle, end) * symbols..][..symbols];
                for &(left, weight) in &alive[cell(start, middle)] {
                    for &(parent, other, probability) in &grammar.by_left[left as usize] {
                        own[parent as usize] = join(own[parent as usize], weight * probability * right[other as usize]);
                    }
                }
            }
            let mut rising: Vec<(Symbol, f64)> =
                (0..).zip(own.iter().copied()).filter(|(_, weight)| *weight > 0.0).collect();
            while let Some((child, weight)) = rising.pop() {
                for &(parent, probability) in &grammar.by_only[child as usize] {
                    let weight = weight * probability * chart.favour(ChartItem(parent, start, end));
                    own[parent as usize] = join(own[parent as usize], weight);
                    rising.push((parent, weight));
                }
            }
            let qualities = || own.iter().zip(&grammar.priors).map(|(weight, prior)| weight * prior);
            let least = qualities().fold(0.0, max) * grammar.beam;
            alive[cell(start, end)] = (0..)
                .zip(qualities())
                // The start symbol takes on fragments where nothing else fits, however unlikely that is.
                .filter(|&(symbol, quality)| quality > if symbol == grammar.start && start == 0 { 0.0 } else { least })
                .map(|(symbol, _)| (symbol, own[symbol as usize]))
                .collect();
            chart.inside[cell(start, end) * symbols..][..symbols].copy_from_slice(&own);
        }
        chart
    }

    fn favour(&self, ChartItem(symbol, start, end): ChartItem) -> f64 {
        let of_span = self.input.favours.get(start).filter(|_| self.grammar.is_favoured[symbol as usize]);
        of_span.map_or(1.0, |favours| favours[end - start - 1])
    }

    fn weight(&self, ChartItem(symbol, start, end): ChartItem) -> f64 {
        self.inside[cell(start, end) * self.grammar.priors.len() + symbol as usize]
    }

    fn whole(&self) -> ChartItem {
        ChartItem(self.grammar.start, 0, self.input.leaves.len())
    }

    /// 0 if the sentence has no tree.
    pub fn total(&self) -> f64 {
        self.weight(self.whole())
    }

    /// The ways to make an item. A leaf has none.
    fn edges(&self, item @ ChartItem(symbol, start, end): ChartItem) -> Vec<Hyperedge> {
        let mut edges = Vec::new();
        for &rule in &self.grammar.by_parent[symbol as usize] {
            let Rule { left, right, probability, .. } = self.grammar.rules[rule];
            let mut add = |children: [Option<ChartItem>; 2], factor: f64| {
                let weight =
                    children.iter().flatten().fold(factor * probability, |weight, &child| weight * self.weight(child));
                edges.extend((weight > 0.0).then_some(Hyperedge { rule, children, weight }));
            };
            match right {
                Some(right) => (start + 1..end)
                    .for_each(|at| add([Some(ChartItem(left, start, at)), Some(ChartItem(right, at, end))], 1.0)),
                None => add([Some(ChartItem(left, start, end)), None], self.favour(item)),
            }
        }
        edges
    }

    /// The outside pass, on a chart of sums: each item hands its probability down to the ways of making it.
    pub fn add_expected_counts(&self, counts: &mut [f64]) {
        const NEGLIGIBLE: f64 = 1e-6;
        // The longest items come last.
        let key = |ChartItem(symbol, start, end): ChartItem| (end - start, start, symbol);
        let mut waiting = std::collections::BTreeMap::from([(key(self.whole()), 1.0)]);
        while let Some(((length, start, symbol), share)) = waiting.pop_last() {
            let edges =
                if share > NEGLIGIBLE { self.edges(ChartItem(symbol, start, start + length)) } else { Vec::new() };
            let factor = share / edges.iter().map(|edge| edge.weight).sum::<f64>();
            for Hyperedge { rule, children, weight } in edges {
                counts[rule] += factor * weight;
                children
                    .into_iter()
                    .flatten()
                    .for_each(|child| *waiting.entry(key(child)).or_default() += factor * weight);
            }
        }
    }

    /// On a chart of maxima, the best trees with their log weights. Each differs from a better one in one choice, and
    /// takes the best way from there on.
    pub fn best_trees(&self, count: usize) -> Vec<(f64, Derivation)> {
        // Positive numbers are in the order of their bits.
        let mut waiting =
            BinaryHeap::from_iter((self.total() > 0.0).then(|| (self.total().to_bits(), Vec::<usize>::new())));
        let mut trees = Vec::new();
        let mut sorted = FxHashMap::<ChartItem, Vec<Hyperedge>>::default();
        while let Some((weight, mut choices)) = waiting.pop().filter(|_| trees.len() < count) {
            let weight = f64::from_bits(weight);
            let given = choices.len();
            let mut tree = Derivation::new();
            let mut open = vec![self.whole()];
            while let Some(item) = open.pop() {
                let edges = sorted.entry(item).or_insert_with(|| {
                    let mut edges = self.edges(item);
                    edges.sort_by(|a, b| b.weight.total_cmp(&a.weight));
                    edges
                });
                choices.resize(choices.len().max(tree.len() + 1), 0);
                let choice = choices[tree.len()];
                if let Some(next) = edges.get(choice + 1).filter(|_| tree.len() + 1 >= given) {
                    let other = [&choices[..tree.len()], &[choice + 1]].concat();
                    waiting.push(((weight * next.weight / edges[choice].weight).to_bits(), other));
                }
                open.extend(edges.get(choice).into_iter().flat_map(|edge| edge.children.into_iter().rev().flatten()));
                tree.push((item, edges.get(choice).map(|edge| edge.rule)));
            }
            trees.push((weight.ln(), tree));
        }
        trees
    }
}
