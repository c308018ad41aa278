//! A log-linear model over given analyses, fitted by iterative scaling from labels that may be ambiguous.

use crate::learners::corpus::Symbol;
use crate::learners::em::{EmModel, softmax};

/// Analyses that share one unit of probability.
pub struct CandidateSet {
    /// Each analysis as its log weight before any feature, and its features.
    pub analyses: Vec<(f32, Vec<Symbol>)>,
    /// What was seen: each with its count, and the analyses that it may have.
    pub observed: Vec<(f32, Vec<usize>)>,
}

#[derive(Clone)]
pub struct LogLinear {
    pub weights: Vec<f32>,
    /// The most features that an analysis has. Steps that are shorter by this factor cannot overshoot.
    pub most_features: f32,
    /// Draws the weights towards 0, as if each feature had been seen this often just as the reference expects.
    pub smoothing: f32,
}

impl EmModel for LogLinear {
    type Observation = CandidateSet;
    /// For each feature, as observed and as the model expects.
    type Counts = Vec<[f32; 2]>;

    fn no_counts(&self) -> Self::Counts {
        self.weights.iter().map(|weight| [self.smoothing, self.smoothing * weight.exp()]).collect()
    }

    fn expect(&self, CandidateSet { analyses, observed }: &CandidateSet, counts: &mut Self::Counts) -> f64 {
        let score = |(reference, features): &(f32, Vec<Symbol>)| {
            reference + features.iter().map(|&own| self.weights[own as usize]).sum::<f32>()
        };
        let scores: Vec<f32> = analyses.iter().map(score).collect();
        let mut add = |side: usize, count: f32, among: &[usize]| {
            let mut shares: Vec<f32> = among.iter().map(|&at| scores[at]).collect();
            let total = softmax(&mut shares);
            for (&at, share) in among.iter().zip(shares) {
                analyses[at].1.iter().for_each(|&feature| counts[feature as usize][side] += count * share);
            }
            f64::from(count * total)
        };
        let of_all = add(1, observed.iter().map(|(count, _)| count).sum(), &Vec::from_iter(0..analyses.len()));
        observed.iter().map(|(count, among)| add(0, *count, among)).sum::<f64>() - of_all
    }

    fn maximise(&self, counts: Self::Counts) -> Self {
        let weights = self
            .weights
            .iter()
            .zip(counts)
            .map(|(weight, [seen, expected])| weight + (seen / expected).ln() / self.most_features);
        Self { weights: weights.collect(), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learners::em;
    use crate::learners::testing::assert_near;

    #[test]
    fn an_ambiguous_sentence_follows_the_clear_ones() {
        let analyses = [0, 0, 1, 1].map(|feature| (0.0, vec![feature])).into();
        let all = [CandidateSet { analyses, observed: vec![(3.0, vec![0]), (1.0, vec![1, 2]), (1.0, vec![3])] }];
        let start = LogLinear { weights: vec![0.0; 2], most_features: 1.0, smoothing: 0.0 };
        let (next, before) = em::step(&start, &all);
        assert_near([before / 5.0, em::step(&next, &all).1 / 5.0], [-1.247665, -1.147947]);
        assert_near(next.weights.iter().map(|weight| weight.exp()), [1.4, 0.6]);
        assert_near(
            (0..20).fold(start, |model, _| em::step(&model, &all).0).weights.iter().map(|weight| weight.exp()),
            [1.5, 0.5],
        );
    }
}
