//! Trains a network on windows of labelled programmes: cross-entropy, AdamW, and a learning rate that falls to zero.

use fastrand::Rng;
use ndarray::{Array2, Zip};

use super::inputs::Evidence;
use super::network::{BoundaryNetwork, OUTPUTS};
use crate::stories::example::Example;

const WINDOW: usize = 128;
/// A step takes windows until it has so many sentences.
const BATCH: usize = 512;
const MOMENTUM: [f32; 2] = [0.9, 0.99];
const EPSILON: f32 = 1e-5;
/// This keeps the moments of an unused weight from becoming subnormal numbers, which are slow.
const FLOOR: f32 = 1e-20;
const WEIGHT_DECAY: f32 = 0.3;
/// The share of the steps over which the learning rate rises.
const WARM_UP: f32 = 0.05;
/// Whether a sentence is in no story counts for less, since one advert has many.
const OUTPUT_WEIGHTS: [f32; OUTPUTS] = [1.0, 1.0, 0.3];
/// The shares of the windows that are shown without an embedder, and as if with another one.
const WORDS_ALONE: f32 = 0.12;
const OTHER_EMBEDDER: f32 = 0.12;

#[derive(Clone, Copy)]
pub struct LearningSchedule {
    pub steps: usize,
    /// The highest learning rates of the layers, and of the projection of embeddings.
    pub rate: f32,
    pub projection_rate: f32,
}

/// Each example comes with the share of the training that it should have. `evidence` is the most that they offer.
pub fn train(
    network: &mut BoundaryNetwork,
    examples: &[(&Example, f32)],
    evidence: Evidence,
    schedule: LearningSchedule,
    random: &mut Rng,
) {
    let batch = examples.iter().map(|(example, _)| example.input.sentences()).sum::<usize>().min(BATCH);
    let mut total = 0.0;
    let mut reach = |&(example, share): &(&Example, f32)| {
        total += share / example.input.sentences().min(WINDOW) as f32;
        total
    };
    let reaches = Vec::from_iter(examples.iter().map(&mut reach));
    let zeros = Vec::from_iter(network.matrices.iter().map(|matrix| Array2::zeros(matrix.dim())));
    let (mut means, mut squares, mut gradients) = (zeros.clone(), zeros.clone(), zeros);
    for step in 1..=schedule.steps {
        let mut taken = 0;
        while taken < batch {
            let drawn = random.f32() * total;
            let (example, _) = examples[reaches.partition_point(|&reach| reach < drawn).min(examples.len() - 1)];
            let count = example.input.sentences();
            // A window may hang over an end and be moved back, so that the ends are seen as often as the middle.
            let start = random.usize(..count).saturating_sub(WINDOW / 2).min(count.saturating_sub(WINDOW));
            let window = start..count.min(start + WINDOW);
            let shown = match random.f32() {
                drawn if drawn < WORDS_ALONE || evidence == Evidence::Words => Evidence::Words,
                drawn if drawn < WORDS_ALONE + OTHER_EMBEDDER => Evidence::Similarities,
                _ => evidence,
            };
            let pass = network.forward(&example.input, window.clone(), shown, Some(random));
            let error = |(at, output): (usize, usize)| {
                let error = 1.0 / (1.0 + (-pass.odds[[at, output]]).exp()) - example.target(start + at)[output];
                error * OUTPUT_WEIGHTS[output] / batch as f32
            };
            network.backward(&pass, Array2::from_shape_fn(pass.odds.dim(), error), &mut gradients);
            taken += window.len();
        }
        let done = step as f32 / schedule.steps as f32;
        let share = (done / WARM_UP).min(1.0) * (1.0 - done);
        let [first, second] = MOMENTUM;
        let [first_scale, second_scale] = MOMENTUM.map(|momentum| 1.0 / (1.0 - momentum.powi(step as i32)));
        for (at, matrix) in network.matrices.iter_mut().enumerate() {
            let rate = share * if at == 0 { schedule.projection_rate } else { schedule.rate };
            let all = Zip::from(matrix).and(&mut means[at]).and(&mut squares[at]).and(&mut gradients[at]);
            all.for_each(|weight, mean, square, gradient| {
                *mean = first * *mean + (1.0 - first) * *gradient + FLOOR;
                *square = second * *square + (1.0 - second) * *gradient * *gradient + FLOOR;
                *weight -=
                    rate * (*mean * first_scale / ((*square * second_scale).sqrt() + EPSILON) + WEIGHT_DECAY * *weight);
                *gradient = 0.0;
            });
        }
    }
}
