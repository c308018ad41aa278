//! Phrase induction: scores recurring n-grams by their cohesion, and chunks sentences with them, the best first.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::learners::corpus::{BOUNDARY, Symbol};
use crate::learners::information::positive_mutual_information;

const LONGEST: usize = 6;
const LEAST_COUNT: u32 = 3;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum CohesionMeasure {
    /// The mutual information across a string's weakest cut
    WeakestCut,
    /// Suhotin's: how seldom its parts occur without it
    Stability,
}

/// The strings that recur, with their counts and scores, the best first. None has a boundary in it.
pub fn candidates(sentences: &[Vec<Symbol>], cohesion: CohesionMeasure) -> Vec<(&[Symbol], u32, f64)> {
    let mut counts = FxHashMap::<&[Symbol], u32>::default();
    for length in 1..=LONGEST {
        let mut longer = FxHashMap::<&[Symbol], u32>::default();
        for string in sentences.iter().flat_map(|sentence| sentence.windows(length)) {
            let parts_recur = || [&string[1..], &string[..length - 1]].iter().all(|part| counts.contains_key(part));
            if if length == 1 { string[0] != BOUNDARY } else { parts_recur() } {
                *longer.entry(string).or_default() += 1;
            }
        }
        counts.extend(longer.into_iter().filter(|(_, count)| *count >= LEAST_COUNT));
    }
    let gaps = sentences.iter().map(|sentence| sentence.len() + 1).sum::<usize>() as f64;
    let score = |string: &[Symbol], both: f64| {
        let cuts = (1..string.len()).map(|at| [&string[..at], &string[at..]].map(|part| f64::from(counts[part])));
        match cohesion {
            CohesionMeasure::WeakestCut => {
                cuts.map(|[left, right]| positive_mutual_information(both, left, right, gaps)).fold(f64::MAX, f64::min)
            }
            CohesionMeasure::Stability => {
                cuts.flatten().map(|part| both / part).sum::<f64>() / (2 * string.len()) as f64
            }
        }
    };
    let strings = counts.iter().filter(|(string, _)| string.len() > 1);
    let mut scored: Vec<_> = strings.map(|(&string, &count)| (string, count, score(string, count.into()))).collect();
    scored.retain(|(.., score)| *score > 0.0);
    scored.sort_by(|a, b| b.2.total_cmp(&a.2).then(a.0.cmp(b.0)));
    scored
}

pub struct PhraseChunker {
    /// The phrases, the best first.
    pub phrases: Vec<Vec<Symbol>>,
    ranks: FxHashMap<Vec<Symbol>, usize>,
}

impl PhraseChunker {
    pub fn new(phrases: Vec<Vec<Symbol>>) -> Self {
        Self { ranks: phrases.iter().cloned().zip(0..).collect(), phrases }
    }

    /// Ranks the candidates again and again by how often they are really bracketed, and drops the worse half.
    pub fn learn(sentences: &[Vec<Symbol>], count: usize, cohesion: CohesionMeasure) -> Self {
        let all = candidates(sentences, cohesion);
        let mut chunker =
            Self::new(all.iter().take(all.len().div_ceil(2)).map(|(string, ..)| string.to_vec()).collect());
        while chunker.phrases.len() > count {
            let uses = chunker.uses(sentences);
            let kept = count.max(chunker.phrases.len() / 2);
            let mut used: Vec<_> = uses.into_iter().zip(chunker.phrases).filter(|(uses, _)| *uses > 0).collect();
            used.sort_by_key(|(uses, _)| std::cmp::Reverse(*uses));
            chunker = Self::new(used.into_iter().take(kept).map(|(_, phrase)| phrase).collect());
        }
        chunker
    }

    /// The phrases of a sentence, each with its rank. A later one may swallow earlier ones, but never cuts them.
    pub fn brackets(&self, sentence: &[Symbol]) -> Vec<(usize, Range<usize>)> {
        let spans = (0..sentence.len())
            .flat_map(|start| (start + 2..=sentence.len().min(start + LONGEST)).map(move |end| start..end));
        let mut found: Vec<_> =
            spans.filter_map(|span| Some((*self.ranks.get(&sentence[span.clone()])?, span))).collect();
        found.sort_by_key(|(rank, _)| *rank);
        let mut is_edge = vec![true; sentence.len() + 1];
        found.retain(|(_, span)| {
            let fuses = is_edge[span.start] && is_edge[span.end] && is_edge[span.start + 1..span.end].contains(&true);
            if fuses {
                is_edge[span.start + 1..span.end].fill(false);
            }
            fuses
        });
        found
    }

    /// The whole sentence in order, as its outermost phrases and the symbols between them.
    pub fn chunks(&self, sentence: &[Symbol]) -> Vec<(Option<usize>, Range<usize>)> {
        let mut from: Vec<_> = (0..sentence.len()).map(|at| (None, at..at + 1)).collect();
        self.brackets(sentence).into_iter().for_each(|(rank, span)| from[span.start] = (Some(rank), span.clone()));
        std::iter::successors(from.first(), |(_, span)| from.get(span.end)).cloned().collect()
    }

    /// How often each phrase is bracketed, swallowed or not.
    pub fn uses(&self, sentences: &[Vec<Symbol>]) -> Vec<u32> {
        let all = sentences.par_iter().flat_map_iter(|sentence| self.brackets(sentence));
        let mut uses = vec![0; self.phrases.len()];
        all.collect::<Vec<_>>().into_iter().for_each(|(rank, _)| uses[rank] += 1);
        uses
    }
}
