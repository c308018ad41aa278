//! A probabilistic context-free grammar (PCFG) with unary and binary rules.

use serde::{Deserialize, Serialize};

use crate::learners::corpus::Symbol;

/// No chain of rules with one child may lead in a circle, and a leaf's symbol has no rules.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Rule {
    pub parent: Symbol,
    pub left: Symbol,
    pub right: Option<Symbol>,
    /// The rule's count in the treebank. Training adds to it.
    pub count: f64,
    pub probability: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Pcfg {
    pub rules: Vec<Rule>,
    pub start: Symbol,
    /// By symbol: whether an input's favours apply to it. Only rules with one child make such a symbol.
    pub is_favoured: Vec<bool>,
    /// How often each symbol is used, to compare those of one span.
    pub priors: Vec<f64>,
    /// A symbol that is this much worse than the best of its span starts no longer span.
    pub beam: f64,
    pub by_parent: Vec<Vec<usize>>,
    /// The binary rules by their left child, each as parent, right child and probability.
    pub by_left: Vec<Vec<(Symbol, Symbol, f64)>>,
    pub by_only: Vec<Vec<(Symbol, f64)>>,
}

impl Pcfg {
    /// The rules' `probability`s may be counts.
    pub fn new(mut rules: Vec<Rule>, start: Symbol, is_favoured: Vec<bool>, beam: f64) -> Self {
        let symbols = is_favoured.len();
        let mut totals = vec![f64::MIN_POSITIVE; symbols];
        let mut priors = vec![1.0; symbols];
        let mut by_parent = vec![Vec::new(); symbols];
        let mut by_left = vec![Vec::new(); symbols];
        let mut by_only = vec![Vec::new(); symbols];
        rules.iter().for_each(|rule| totals[rule.parent as usize] += rule.probability);
        for (at, rule) in rules.iter_mut().enumerate() {
            rule.right.into_iter().chain([rule.left]).for_each(|child| priors[child as usize] += rule.probability);
            rule.probability /= totals[rule.parent as usize];
            by_parent[rule.parent as usize].push(at);
            match rule.right {
                Some(right) => by_left[rule.left as usize].push((rule.parent, right, rule.probability)),
                None => by_only[rule.left as usize].push((rule.parent, rule.probability)),
            }
        }
        Self { rules, start, is_favoured, priors, beam, by_parent, by_left, by_only }
    }

    /// The spectral radius: by how much a tree's levels grow in the long run. Above 1, some trees never end.
    pub fn spectral_radius(&self) -> f64 {
        const LEVELS: usize = 400;
        let mut level: Vec<f64> = self.by_parent.iter().map(|rules| f64::from(!rules.is_empty())).collect();
        let mut logs = Vec::new();
        for _ in 0..LEVELS {
            let mut next = vec![0.0; level.len()];
            let size = level.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            for Rule { parent, left, right, probability, .. } in &self.rules {
                right
                    .iter()
                    .chain([left])
                    .for_each(|&child| next[child as usize] += level[*parent as usize] / size * probability);
            }
            logs.push(size.ln());
            level = next;
        }
        (logs[LEVELS / 2..].iter().sum::<f64>() / (LEVELS / 2) as f64).exp()
    }
}
