//! Parse reranking: chooses among the k best parses by features that the grammar cannot see.

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::iterative_scaling::{CandidateSet, LogLinear};
use super::parse::{Parse, universal};
use crate::learners::corpus::{Symbol, SymbolTable};
use crate::learners::em;
use crate::learners::em::argmax;
use crate::text::words::lower_case;

/// The grammar is too sure of itself.
const REFERENCE_WEIGHT: f32 = 0.5;
const SMOOTHING: f32 = 3.0;
const ITERATIONS: usize = 200;

/// A sentence's parses with their log weights.
pub type Candidates<'a> = Vec<(f32, Parse<'a>)>;

#[derive(Default, Serialize, Deserialize)]
pub struct ParseReranker {
    features: SymbolTable,
    weights: Vec<f32>,
}

/// The features of a parse, each with the word that it is about.
fn features(parse: &Parse<'_>) -> FxHashSet<(usize, String)> {
    let tag = |at: usize| parse.0.get(at).map_or("", |token| token.tag);
    let word = |at: usize| parse.0.get(at).map_or_else(String::new, |token| lower_case(token.word));
    let mut all = FxHashSet::default();
    for (at, token) in parse.0.iter().enumerate() {
        let relation = token.relation;
        let head = token.head.unwrap_or(usize::MAX);
        let side = head > at;
        let distance = token.head.map_or(0, |head| head.abs_diff(at).min(16).next_power_of_two());
        let [own, of_head] = [at, head].map(|at| universal(tag(at)));
        let marker =
            parse.dependents(at).find(|&own| ["case", "mark", "cc"].contains(&parse.0[own].relation)).map(word);
        let own_features = [
            format!("tags {} {}", tag(at.wrapping_sub(1)), tag(at)),
            format!("arc {relation} {own} {of_head} {side}"),
            format!("far {relation} {side} {distance}"),
            format!("word {relation} {}", word(at)),
            format!("marked {relation} {of_head} {}", marker.unwrap_or_default()),
            format!("under {relation} {}", parse.0.get(head).map_or("", |head| head.relation)),
        ];
        all.extend(own_features.map(|feature| (at, feature)));
    }
    for (head, span) in parse.chunks() {
        let tags: Vec<&str> = span.clone().map(|at| universal(tag(at))).collect();
        let own_features = [
            format!("chunk {}", tags.join(" ")),
            format!("before {} {}", tag(span.start.wrapping_sub(1)), tag(span.start)),
            format!("after {} {}", tag(span.end - 1), tag(span.end)),
        ];
        all.extend(own_features.map(|feature| (head, feature)));
    }
    all
}

/// A feature that all candidates have decides nothing, and would only slow the fit.
fn discriminating_features(candidates: &Candidates<'_>) -> Vec<Vec<String>> {
    let all: Vec<_> = candidates.iter().map(|(_, parse)| features(parse)).collect();
    let shared: FxHashSet<_> =
        all.iter().take(1).flatten().filter(|feature| all.iter().all(|own| own.contains(feature))).collect();
    all.iter()
        .map(|own| own.iter().filter(|feature| !shared.contains(feature)).map(|(_, name)| name.clone()).collect())
        .collect()
}

/// Right chunks count most, then right arcs.
fn quality(parse: &Parse<'_>, truth: &Parse<'_>) -> isize {
    let wanted = truth.chunks();
    let chunks =
        parse.chunks().into_iter().map(|(_, span)| if wanted.iter().any(|(_, own)| *own == span) { 2 } else { -1 });
    chunks.sum::<isize>()
        + parse.0.iter().zip(&truth.0).filter(|(a, b)| (a.head, a.relation) == (b.head, b.relation)).count() as isize
}

impl ParseReranker {
    /// The candidates must come from a grammar that has not seen their sentences.
    pub fn learn(sentences: &[(Candidates<'_>, &Parse<'_>)]) -> Self {
        let mut names = SymbolTable::default();
        let mut sets = Vec::new();
        let described: Vec<_> =
            sentences.par_iter().map(|(candidates, _)| discriminating_features(candidates)).collect();
        for ((candidates, truth), features) in sentences.iter().zip(described) {
            let qualities: Vec<isize> = candidates.iter().map(|(_, parse)| quality(parse, truth)).collect();
            let best = (0..qualities.len()).filter(|&at| Some(&qualities[at]) == qualities.iter().max()).collect();
            let numbered =
                features.iter().map(|own| own.iter().map(|name| names.intern(name)).collect::<Vec<Symbol>>());
            let analyses = candidates.iter().map(|(weight, _)| REFERENCE_WEIGHT * weight).zip(numbered).collect();
            sets.push(CandidateSet { analyses, observed: vec![(1.0, best)] });
        }
        // The mean is no bound, but steps by the largest would hardly move.
        let sizes: Vec<usize> =
            sets.iter().flat_map(|contest| &contest.analyses).map(|(_, features)| features.len()).collect();
        let most_features = 1.0 + sizes.iter().sum::<usize>() as f32 / sizes.len().max(1) as f32;
        let start = LogLinear { weights: vec![0.0; names.size()], most_features, smoothing: SMOOTHING };
        Self { weights: em::run(start, &sets, ITERATIONS).weights, features: names }
    }

    /// The index of the best candidate.
    pub fn choose(&self, candidates: &Candidates<'_>) -> usize {
        let weight = |(_, name): &(usize, String)| Some(self.weights[self.features.symbol(name)? as usize]);

        argmax(
            candidates
                .iter()
                .map(|(own, parse)| REFERENCE_WEIGHT * own + features(parse).iter().filter_map(weight).sum::<f32>()),
        )
    }
}
