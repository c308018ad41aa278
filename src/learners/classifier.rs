//! A maximum entropy (log-linear) classifier over named features, fitted by AdaGrad.

use serde::{Deserialize, Serialize};

use super::corpus::{SymbolCorpus, SymbolTable};
use super::em::softmax;

/// Smaller weights change next to nothing, and are most of them.
const LEAST_WEIGHT: f32 = 0.01;
const LEAST_GRADIENT: f32 = 0.002;

/// The features of one thing, and its label.
pub type LabelledFeatures = (Vec<String>, usize);

#[derive(Clone, Copy)]
pub struct AdaGradOptions {
    pub epochs: usize,
    pub rate: f32,
    /// The share of its features that an example hides each time, so that no label hangs on one of them.
    pub dropout: f32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct MaxEntClassifier {
    labels: usize,
    features: SymbolTable,
    /// For each feature, the labels that it bears on.
    weights: Vec<Vec<(u16, f32)>>,
}

impl MaxEntClassifier {
    pub fn learn(
        examples: &[LabelledFeatures],
        labels: usize,
        AdaGradOptions { epochs, rate, dropout }: AdaGradOptions,
    ) -> Self {
        let SymbolCorpus { vocabulary, sentences } = SymbolCorpus::of(examples.iter().map(|(features, _)| features));
        // Each weight with the sum of its squared gradients.
        let mut table = vec![(0.0_f32, 0.1_f32); vocabulary.size() * labels];
        let mut order = Vec::from_iter(0..examples.len());
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..epochs {
            rng.shuffle(&mut order);
            for &at in &order {
                let shown = sentences[at].iter().filter(|_| rng.f32() >= dropout);
                let rows: Vec<usize> = shown.map(|&feature| feature as usize * labels).collect();
                let mut gradients = vec![0.0; labels];
                for &row in &rows {
                    gradients.iter_mut().zip(&table[row..]).for_each(|(sum, (weight, _))| *sum += weight);
                }
                softmax(&mut gradients);
                gradients[examples[at].1] -= 1.0;
                for (label, gradient) in
                    gradients.into_iter().enumerate().filter(|(_, gradient)| gradient.abs() > LEAST_GRADIENT)
                {
                    for row in &rows {
                        let (weight, squares) = &mut table[row + label];
                        *squares += gradient * gradient;
                        *weight -= rate * gradient / squares.sqrt();
                    }
                }
            }
        }
        let sparse = |row: &[(f32, f32)]| {
            let weights = (0..).zip(row.iter().map(|(weight, _)| weight * (1.0 - dropout)));
            weights.filter(|(_, weight)| weight.abs() > LEAST_WEIGHT).collect()
        };
        Self { labels, features: vocabulary, weights: table.chunks(labels).map(sparse).collect() }
    }

    /// The probability of each label.
    pub fn probabilities(&self, features: &[String]) -> Vec<f32> {
        let mut scores = vec![0.0; self.labels];
        let known = features.iter().filter_map(|feature| self.features.symbol(feature));
        for &(label, weight) in known.flat_map(|feature| &self.weights[feature as usize]) {
            scores[usize::from(label)] += weight;
        }
        softmax(&mut scores);
        scores
    }

    /// The features that speak most for a label.
    pub fn strongest(&self, label: usize) -> impl Iterator<Item = &str> {
        let own = |(feature, row): (u32, &Vec<(u16, f32)>)| {
            Some((row.iter().find(|(own, _)| usize::from(*own) == label)?.1, feature))
        };
        let mut features: Vec<(f32, u32)> = (0..).zip(&self.weights).filter_map(own).collect();
        features.sort_by(|a, b| b.0.total_cmp(&a.0));
        features.into_iter().map(|(_, feature)| self.features.word(feature))
    }
}
