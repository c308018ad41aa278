//! A probabilistic context-free grammar with rules of one or two children, and its training by inside-outside.

use serde::{Deserialize, Serialize};

use super::chart::{Chart, Input, sum};
use crate::learners::corpus::Symbol;
use crate::learners::em::Learner;

/// No chain of rules with one child may lead in a circle, and a leaf's symbol has no rules.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Rule {
    pub parent: Symbol,
    pub left: Symbol,
    pub right: Option<Symbol>,
    /// In a treebank. Training adds to it.
    pub count: f64,
    pub chance: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Pcfg {
    pub rules: Vec<Rule>,
    pub start: Symbol,
    /// By symbol: whether an input's favours apply to it. Only rules with one child make such a symbol.
    pub is_favoured: Vec<bool>,
    /// How often each symbol is used, to compare those of one span.
    pub priors: Vec<f64>,
    /// One that is this much worse than the span's best starts no longer one.
    pub beam: f64,
    pub by_parent: Vec<Vec<usize>>,
    /// Parent, right child and probability.
    pub by_left: Vec<Vec<(Symbol, Symbol, f64)>>,
    pub by_only: Vec<Vec<(Symbol, f64)>>,
}

impl Pcfg {
    /// The rules' `chance`s may be counts.
    pub fn new(mut rules: Vec<Rule>, start: Symbol, is_favoured: Vec<bool>, beam: f64) -> Self {
        let symbols = is_favoured.len();
        let (mut totals, mut priors) = (vec![f64::MIN_POSITIVE; symbols], vec![1.0; symbols]);
        let (mut by_parent, mut by_left, mut by_only) =
            (vec![Vec::new(); symbols], vec![Vec::new(); symbols], vec![Vec::new(); symbols]);
        rules.iter().for_each(|rule| totals[rule.parent as usize] += rule.chance);
        for (at, rule) in rules.iter_mut().enumerate() {
            rule.right.into_iter().chain([rule.left]).for_each(|child| priors[child as usize] += rule.chance);
            rule.chance /= totals[rule.parent as usize];
            by_parent[rule.parent as usize].push(at);
            match rule.right {
                Some(right) => by_left[rule.left as usize].push((rule.parent, right, rule.chance)),
                None => by_only[rule.left as usize].push((rule.parent, rule.chance)),
            }
        }
        Self { rules, start, is_favoured, priors, beam, by_parent, by_left, by_only }
    }

    /// The spectral radius: by how much a tree's levels grow in the long run. Above 1, some trees never end.
    pub fn growth(&self) -> f64 {
        const LEVELS: usize = 400;
        let mut level: Vec<f64> = self.by_parent.iter().map(|rules| f64::from(!rules.is_empty())).collect();
        let mut logs = Vec::new();
        for _ in 0..LEVELS {
            let (mut next, size) = (vec![0.0; level.len()], level.iter().sum::<f64>().max(f64::MIN_POSITIVE));
            for Rule { parent, left, right, chance, .. } in &self.rules {
                right
                    .iter()
                    .chain([left])
                    .for_each(|&child| next[child as usize] += level[*parent as usize] / size * chance);
            }
            logs.push(size.ln());
            level = next;
        }
        (logs[LEVELS / 2..].iter().sum::<f64>() / (LEVELS / 2) as f64).exp()
    }
}

impl Learner for Pcfg {
    type Observation = Input;
    type Counts = Vec<f64>;

    fn no_counts(&self) -> Vec<f64> {
        self.rules.iter().map(|rule| rule.count).collect()
    }

    fn expect(&self, input: &Input, counts: &mut Vec<f64>) -> f64 {
        let chart = Chart::fill(self, input, sum);
        chart.add_expected_counts(counts);
        chart.total().max(f64::MIN_POSITIVE).ln()
    }

    fn maximise(&self, counts: Vec<f64>) -> Self {
        let rules = self.rules.iter().zip(counts).map(|(&rule, chance)| Rule { chance, ..rule }).collect();
        Self::new(rules, self.start, self.is_favoured.clone(), self.beam)
    }
}

#[cfg(test)]
mod tests {
    use super::super::chart::max;
    use super::*;
    use crate::learners::corpus::Vocabulary;
    use crate::learners::em;
    use crate::learners::testing::assert_near;

    /// The first rule's parent is the start.
    fn grammar(rules: &[(&str, f64)]) -> (Pcfg, Vocabulary) {
        let mut names = Vocabulary::default();
        let rule = |&(text, chance): &(&str, f64)| {
            let symbols: Vec<Symbol> = text.split(' ').map(|name| names.intern(name)).collect();
            Rule { parent: symbols[0], left: symbols[1], right: symbols.get(2).copied(), count: 0.0, chance }
        };
        let rules = rules.iter().map(rule).collect();
        (Pcfg::new(rules, 1, vec![false; names.size()], 0.0), names)
    }

    #[test]
    fn inside_outside_gives_the_worked_counts() {
        let rules =
            [("S NP VP", 1.0), ("VP v NP", 0.6), ("VP VP PP", 0.4), ("NP NP PP", 0.2), ("NP n", 0.8), ("PP p NP", 1.0)];
        let (pcfg, names) = grammar(&rules);
        let input = |text: &str| Input {
            leaves: text.split(' ').map(|name| vec![(names.symbol(name).unwrap(), 1.0)]).collect(),
            ..Input::default()
        };
        let (sentence, mut counts) = (input("n v n p n"), pcfg.no_counts());
        assert_near([pcfg.expect(&sentence, &mut counts).exp()], [0.18432]);
        assert_near(counts, [1.0, 1.0, 2.0 / 3.0, 1.0 / 3.0, 3.0, 1.0]);
        let trees = |input: &Input| {
            Vec::from_iter(Chart::fill(&pcfg, input, max).best_trees(99).into_iter().map(|(weight, _)| weight.exp()))
        };
        assert_near(trees(&sentence), [0.12288, 0.06144]);
        assert!(trees(&input("v v")).is_empty());
        // With three attachments there are fourteen trees.
        let long = input("n v n p n p n p n");
        assert!(trees(&long).len() == 14 && trees(&long).is_sorted_by(|a, b| a + 1e-12 >= *b));
        assert_near([trees(&long).iter().sum::<f64>()], [Chart::fill(&pcfg, &long, sum).total()]);
        let next = em::step(&pcfg, std::slice::from_ref(&sentence)).0;
        assert_near(
            [next.rules[3].chance, next.rules[2].chance, Chart::fill(&next, &sentence, sum).total()],
            [0.1, 0.4, 0.2187],
        );
    }

    #[test]
    fn an_hmm_is_a_grammar() {
        // A state makes an arc and the next state, or its last arc. An arc is named after where it leads.
        let arcs = [
            ("0 a 0", 0.6),
            ("0 b 1", 0.4),
            ("1 a 0", 0.3),
            ("1 b 1", 0.7),
            ("0 a", 0.6),
            ("0 b", 0.4),
            ("1 a", 0.3),
            ("1 b", 0.7),
        ];
        let (pcfg, names) = grammar(&arcs);
        // Twice the outputs' probabilities, since each arc has two rules.
        let leaves = [[1.6, 0.2], [0.4, 1.8]]
            .map(|weights| ["a", "b"].map(|arc| names.symbol(arc).unwrap()).into_iter().zip(weights).collect());
        let input = Input { leaves: leaves.into(), ..Input::default() };
        assert_near(
            [Chart::fill(&pcfg, &input, sum).total(), Chart::fill(&pcfg, &input, max).total()],
            [0.258, 0.1728],
        );
        let rules = em::step(&pcfg, &[input]).0.rules;
        assert_near([0, 3].map(|arc| rules[arc].chance + rules[arc + 4].chance), [0.589681, 0.913043]);
    }

    #[test]
    fn a_grammar_that_branches_too_readily_never_ends() {
        assert_near([0.3, 0.6].map(|share| grammar(&[("S S S", share), ("S a", 1.0 - share)]).0.growth()), [0.6, 1.2]);
    }
}
