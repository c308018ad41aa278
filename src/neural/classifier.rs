//! A multilayer perceptron with one hidden layer, which classifies a few features and is trained in seconds.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

const EPOCHS: usize = 30;
const BATCH: usize = 256;
const LEARNING_RATE: f32 = 0.01;
const WEIGHT_DECAY: f32 = 5e-4;

/// Each row of a layer is its weights and then its bias.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Perceptron {
    hidden: Vec<Vec<f32>>,
    output: Vec<Vec<f32>>,
}

impl Perceptron {
    /// Whether the layers fit each other and these sizes.
    pub fn has_shape(&self, features: usize, classes: usize) -> bool {
        self.output.len() == classes
            && self.hidden.iter().all(|row| row.len() == features + 1)
            && self.output.iter().all(|row| row.len() == self.hidden.len() + 1)
    }

    /// `[classes]` log probabilities.
    pub fn log_probabilities(&self, features: &[f32]) -> Vec<f32> {
        self.forward(features).1
    }

    fn forward(&self, features: &[f32]) -> (Vec<f32>, Vec<f32>) {
        let affine =
            |row: &[f32], inputs: &[f32]| row.iter().zip(inputs).map(|(w, x)| w * x).sum::<f32>() + row[inputs.len()];
        let hidden: Vec<f32> = self.hidden.iter().map(|row| affine(row, features).tanh()).collect();
        let scores: Vec<f32> = self.output.iter().map(|row| affine(row, &hidden)).collect();
        let top = scores.iter().copied().fold(f32::MIN, f32::max);
        let total = top + scores.iter().map(|score| (score - top).exp()).sum::<f32>().ln();
        (hidden, scores.iter().map(|score| score - total).collect())
    }

    /// Minimises cross entropy with Adam, over at least one example of features and class. The result is repeatable.
    pub fn train(examples: &[(Vec<f32>, usize)], hidden: usize, classes: usize) -> Self {
        let width = examples[0].0.len();
        let count = examples.len() as f64;
        let moments = |feature: usize| {
            let mean = examples.iter().map(|(x, _)| f64::from(x[feature])).sum::<f64>() / count;
            let variance = examples.iter().map(|(x, _)| (f64::from(x[feature]) - mean).powi(2)).sum::<f64>() / count;
            (mean as f32, variance.sqrt().max(1e-3) as f32)
        };
        let moments: Vec<(f32, f32)> = (0..width).into_par_iter().map(moments).collect();
        let standard =
            |x: &[f32]| x.iter().zip(&moments).map(|(x, (mean, spread))| (x - mean) / spread).collect::<Vec<f32>>();
        let mut examples: Vec<(Vec<f32>, usize)> = examples.iter().map(|(x, class)| (standard(x), *class)).collect();

        let mut random = fastrand::Rng::with_seed(1);
        let mut layer = |rows: usize, inputs: usize| -> Vec<Vec<f32>> {
            (0..rows)
                .map(|_| (0..=inputs).map(|_| (2.0 * random.f32() - 1.0) / (inputs as f32).sqrt()).collect())
                .collect()
        };
        let mut model = Self { hidden: layer(hidden, width), output: layer(classes, hidden) };
        let mut averages = vec![(0.0_f32, 0.0_f32); model.weights().count()];
        for epoch in 0..EPOCHS {
            random.shuffle(&mut examples);
            let rate = LEARNING_RATE * (1.0 - epoch as f32 / EPOCHS as f32);
            for batch in examples.chunks(BATCH) {
                let mut gradient = model.gradient(batch);
                for ((weight, slope), (mean, square)) in model.weights().zip(gradient.weights()).zip(&mut averages) {
                    let slope = *slope / batch.len() as f32 + WEIGHT_DECAY * *weight;
                    (*mean, *square) = (0.9 * *mean + 0.1 * slope, 0.99 * *square + 0.01 * slope * slope);
                    *weight -= rate * *mean / (square.sqrt() + 1e-8);
                }
            }
        }
        // The standardisation is folded into the first layer, so that callers pass features as they are.
        for row in &mut model.hidden {
            for (feature, (mean, spread)) in moments.iter().enumerate() {
                row[feature] /= spread;
                row[width] -= row[feature] * mean;
            }
        }
        model
    }

    fn weights(&mut self) -> impl Iterator<Item = &mut f32> {
        self.hidden.iter_mut().chain(&mut self.output).flatten()
    }

    fn gradient(&self, batch: &[(Vec<f32>, usize)]) -> Self {
        let mut gradient = self.clone();
        gradient.weights().for_each(|weight| *weight = 0.0);
        let add = |row: &mut [f32], inputs: &[f32], error: f32| {
            row.iter_mut().zip(inputs.iter().chain(&[1.0])).for_each(|(slope, input)| *slope += error * input);
        };
        for (features, class) in batch {
            let (hidden, log_probs) = self.forward(features);
            let errors: Vec<f32> =
                log_probs.iter().enumerate().map(|(index, p)| p.exp() - f32::from(index == *class)).collect();
            gradient.output.iter_mut().zip(&errors).for_each(|(row, &error)| add(row, &hidden, error));
            for (unit, row) in gradient.hidden.iter_mut().enumerate() {
                let error: f32 = self.output.iter().zip(&errors).map(|(weights, error)| weights[unit] * error).sum();
                add(row, features, error * (1.0 - hidden[unit] * hidden[unit]));
            }
        }
        gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_learns_what_no_line_separates_at_any_scale() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut example = |_| {
            let x = random.f32();
            let y = random.f32();
            (vec![500.0 + 100.0 * x, 0.1 * y], usize::from((x > 0.5) != (y > 0.5)))
        };
        let examples: Vec<_> = (0..6000).map(&mut example).collect();
        let model = Perceptron::train(&examples[..5000], 8, 2);
        let right = examples[5000..].iter().filter(|(x, class)| model.log_probabilities(x)[*class].exp() > 0.5).count();
        assert!(right > 930, "{right}");
    }
}
