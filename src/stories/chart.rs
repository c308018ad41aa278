//! A semi-Markov model over a programme's sentences: all ways to cut them into stories and other matter.

use super::evidence::{Evidence, Kind, Part};
use super::features::{Features, weigh};
use crate::arithmetic::{NEGLIGIBLE, log_add};

/// Scores parts by one set of weights. Parts are always given in the order of their first sentences.
pub struct Chart<'a> {
    evidence: &'a Evidence,
    weights: &'a Features,
    /// The score of starting a part of each kind at each sentence.
    starts: Vec<[f64; 2]>,
    /// The summed scores of the sentences before each, as other matter.
    other_before: Vec<f64>,
}

impl<'a> Chart<'a> {
    pub fn new(evidence: &'a Evidence, weights: &'a Features) -> Self {
        let (mut starts, mut other_before) = (Vec::new(), vec![0.0]);
        for (at, signs) in evidence.signs.iter().enumerate() {
            starts.push(signs.start.each_ref().map(|start| weigh(&signs.cut, weights) + weigh(start, weights)));
            other_before.push(other_before[at] + weigh(&signs.other, weights));
        }
        Self { evidence, weights, starts, other_before }
    }

    fn score(&self, Part { kind, sentences }: &Part) -> f64 {
        let whole = self.evidence.run(sentences).features(*kind, |values| weigh(values, self.weights));
        let other = self.other_before[sentences.end] - self.other_before[sentences.start];
        self.starts[sentences.start][*kind as usize] + whole + if *kind == Kind::Other { other } else { 0.0 }
    }

    /// The way with the highest score.
    pub fn best(&self) -> Vec<Part> {
        let mut best: Vec<(f64, Option<Part>)> = vec![(f64::NEG_INFINITY, None); self.starts.len() + 1];
        best[0].0 = 0.0;
        for part in self.evidence.parts() {
            let (total, end) = (best[part.sentences.start].0 + self.score(&part), part.sentences.end);
            if total > best[end].0 {
                best[end] = (total, Some(part));
            }
        }
        let last = best[self.starts.len()].1.clone();
        let mut parts: Vec<Part> = std::iter::successors(last, |part| best[part.sentences.start].1.clone()).collect();
        parts.reverse();
        parts
    }

    /// The probability of each of `parts` among the ways that are made of them. `None` if there is no such way.
    pub fn shares(&self, parts: &[Part]) -> Option<Vec<f32>> {
        let (count, scores): (_, Vec<f64>) = (self.starts.len(), parts.iter().map(|part| self.score(part)).collect());
        let (mut before, mut after) = (vec![f64::NEG_INFINITY; count + 1], vec![f64::NEG_INFINITY; count + 1]);
        (before[0], after[count]) = (0.0, 0.0);
        let scored = || parts.iter().map(|part| &part.sentences).zip(&scores);
        for (run, score) in scored() {
            before[run.end] = log_add(before[run.end], before[run.start] + score);
        }
        for (run, score) in scored().rev() {
            after[run.start] = log_add(after[run.start], after[run.end] + score);
        }
        let log_shares = scored().map(|(run, score)| before[run.start] + score + after[run.end] - before[count]);
        let shares = log_shares.map(|share| if share > NEGLIGIBLE { share.exp() as f32 } else { 0.0 });
        before[count].is_finite().then(|| shares.collect())
    }
}
