//! A fully connected HMM with a silent state before and after each sequence, and Baum-Welch.

use serde::{Deserialize, Serialize};

use super::Emission;

/// Keeps a sequence that training never saw from being impossible.
const LEAST: f64 = 1e-10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Markov<E> {
    pub start: Vec<f64>,
    /// Each row and its `stop` add up to 1.
    pub steps: Vec<Vec<f64>>,
    pub stop: Vec<f64>,
    pub emissions: Vec<E>,
}

/// One sequence under a model. Each table is `[positions][states]`, and scaled at each position.
struct Forward {
    emitted: Vec<Vec<f64>>,
    alphas: Vec<Vec<f64>>,
    log_probability: f64,
}

fn normalise(values: &mut [f64]) -> f64 {
    let total = values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    values.iter_mut().for_each(|value| *value /= total);
    total
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<E: Emission> Markov<E> {
    pub fn of_one(emission: E) -> Self {
        Self { start: vec![1.0], steps: vec![vec![0.5]], stop: vec![0.5], emissions: vec![emission] }
    }

    pub fn states(&self) -> usize {
        self.start.len()
    }

    /// Sequences are never empty.
    fn forward(&self, sequence: &[E::Observation]) -> Forward {
        let mut pass = Forward { emitted: Vec::new(), alphas: Vec::new(), log_probability: 0.0 };
        for observation in sequence {
            let mut emitted: Vec<f64> =
                self.emissions.iter().map(|emission| emission.log_probability(observation)).collect();
            let best = emitted.iter().copied().fold(f64::MIN, f64::max);
            emitted.iter_mut().for_each(|score| *score = (*score - best).exp());
            let mut alpha = if pass.alphas.is_empty() { self.start.clone() } else { vec![0.0; self.states()] };
            for (before, row) in pass.alphas.last().into_iter().flatten().zip(&self.steps) {
                alpha.iter_mut().zip(row).for_each(|(sum, step)| *sum += before * step);
            }
            alpha.iter_mut().zip(&emitted).for_each(|(alpha, emitted)| *alpha *= emitted);
            pass.log_probability += best + normalise(&mut alpha).ln();
            pass.emitted.push(emitted);
            pass.alphas.push(alpha);
        }
        pass.log_probability += pass.alphas.last().map_or(0.0, |last| dot(last, &self.stop).ln());
        pass
    }

    pub fn log_likelihood(&self, corpus: &[Vec<E::Observation>]) -> f64 {
        corpus.iter().map(|sequence| self.forward(sequence).log_probability).sum()
    }

    /// `[positions][states]` posteriors. The posteriors of the transitions are added to `steps`.
    fn backward(&self, sequence: &[E::Observation], steps: &mut [Vec<f64>]) -> Vec<Vec<f64>> {
        let Forward { emitted, mut alphas, .. } = self.forward(sequence);
        let mut beta = self.stop.clone();
        for at in (0..sequence.len()).rev() {
            if let Some(next) = emitted.get(at + 1) {
                let mut ahead: Vec<f64> = next.iter().zip(&beta).map(|(emitted, beta)| emitted * beta).collect();
                normalise(&mut ahead);
                beta = self.steps.iter().map(|row| dot(row, &ahead)).collect();
                let total = dot(&alphas[at], &beta).max(f64::MIN_POSITIVE);
                for ((sums, row), alpha) in steps.iter_mut().zip(&self.steps).zip(&alphas[at]) {
                    let share = alpha / total;
                    sums.iter_mut().zip(row).zip(&ahead).for_each(|((sum, step), ahead)| *sum += share * step * ahead);
                }
            }
            alphas[at].iter_mut().zip(&beta).for_each(|(alpha, beta)| *alpha *= beta);
            normalise(&mut alphas[at]);
        }
        alphas
    }

    /// `[positions][states]`
    pub fn posteriors(&self, sequence: &[E::Observation]) -> Vec<Vec<f64>> {
        self.backward(sequence, &mut [])
    }

    /// How many observations each state emits.
    pub fn occupancy(&self, corpus: &[Vec<E::Observation>]) -> Vec<f64> {
        let all: Vec<Vec<f64>> = corpus.iter().flat_map(|sequence| self.posteriors(sequence)).collect();
        (0..self.states()).map(|state| all.iter().map(|shares| shares[state]).sum()).collect()
    }

    /// A state that is never visited stays as it is.
    pub fn baum_welch(mut self, corpus: &[Vec<E::Observation>], iterations: usize) -> Self {
        for _ in 0..iterations {
            let mut steps = vec![vec![LEAST; self.states()]; self.states()];
            let shares: Vec<Vec<Vec<f64>>> =
                corpus.iter().map(|sequence| self.backward(sequence, &mut steps)).collect();
            for (state, mut row) in steps.into_iter().enumerate() {
                let at_edge = |edge: fn(&[Vec<f64>]) -> Option<&Vec<f64>>| {
                    LEAST + shares.iter().filter_map(|own| Some(edge(own)?[state])).sum::<f64>()
                };
                self.start[state] = at_edge(<[_]>::first);
                row.push(at_edge(<[_]>::last));
                if normalise(&mut row) > LEAST.sqrt() {
                    let weighted = corpus.iter().flatten().zip(shares.iter().flatten().map(|shares| shares[state]));
                    self.emissions[state] = self.emissions[state].fitted(weighted);
                    (self.stop[state], self.steps[state]) = (row.pop().unwrap_or_default(), row);
                }
            }
            normalise(&mut self.start);
        }
        self
    }
}
