//! A residual network of dilated convolutions along the sentences, with its gradient.

use std::ops::Range;

use fastrand::Rng;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use super::inputs::{Evidence, NetworkInput, WIDTH};
use super::storage::StoredNetwork;

const PROJECTED: usize = 16;
const HIDDEN: usize = 32;
/// How far each convolution reaches to either side, in sentences.
const DILATIONS: [usize; 5] = [1, 2, 4, 8, 16];
pub const OUTPUTS: usize = 3;
/// The size of an embedding's values beside the other features. Larger ones are learnt by heart sooner.
const EMBEDDING_SCALE: f32 = 0.3;
/// The shares of the values that training sets to zero.
const EMBEDDING_DROPOUT: f32 = 0.3;
const FEATURE_DROPOUT: f32 = 0.05;
const HIDDEN_DROPOUT: f32 = 0.1;
/// A long programme is scored in blocks of so many sentences, which bounds the memory.
const BLOCK: usize = 2048;

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "StoredNetwork", into = "StoredNetwork")]
pub struct BoundaryNetwork {
    /// Each is `[inputs, outputs]`: the projection of embeddings, the first layer, the convolutions and the last layer.
    /// The last input of a convolution and of the last layer is the constant 1.
    pub(super) matrices: Vec<Array2<f32>>,
}

/// What a forward pass leaves for the backward one.
pub struct Pass {
    /// The input of each matrix.
    inputs: Vec<Array2<f32>>,
    /// For each layer with a ReLU, the factor by which each of its values was passed on.
    gates: Vec<Array2<f32>>,
    /// `[sentences, OUTPUTS]` log odds.
    pub odds: Array2<f32>,
}

impl BoundaryNetwork {
    pub(super) fn shapes(dimensions: usize) -> Vec<(usize, usize)> {
        let convolutions = DILATIONS.map(|_| (3 * HIDDEN + 1, HIDDEN));
        [&[(dimensions, PROJECTED), (PROJECTED + WIDTH, HIDDEN)], &convolutions[..], &[(HIDDEN + 1, OUTPUTS)]].concat()
    }

    /// An untrained network for embeddings of so many dimensions.
    pub fn random(dimensions: usize, random: &mut Rng) -> Self {
        let matrix = |shape: (usize, usize)| {
            let limit = (1.5 / shape.0 as f32).sqrt();
            Array2::from_shape_simple_fn(shape, || limit * (2.0 * random.f32() - 1.0))
        };
        let mut matrices = Vec::from_iter(Self::shapes(dimensions).into_iter().map(matrix));
        // Most sentences start nothing.
        matrices.last_mut().expect("there are layers").row_mut(HIDDEN).fill(-2.5);
        Self { matrices }
    }

    pub fn dimensions(&self) -> usize {
        self.matrices[0].nrows()
    }

    /// The log odds of each sentence.
    pub fn predict(&self, input: &NetworkInput, evidence: Evidence) -> Vec<[f32; OUTPUTS]> {
        let reach: usize = DILATIONS.iter().sum();
        let mut all = Vec::new();
        for start in (0..input.sentences()).step_by(BLOCK) {
            let seen = start.saturating_sub(reach)..input.sentences().min(start + BLOCK + reach);
            let odds = self.forward(input, seen.clone(), evidence, None).odds;
            let rows = odds.rows().into_iter().skip(start - seen.start).take(BLOCK);
            all.extend(rows.map(|row| std::array::from_fn(|at| row[at])));
        }
        all
    }

    /// With `dropout`, values are set to zero by chance, as training needs.
    pub(super) fn forward(
        &self,
        input: &NetworkInput,
        sentences: Range<usize>,
        evidence: Evidence,
        mut dropout: Option<&mut Rng>,
    ) -> Pass {
        let count = sentences.len();
        let mut kept =
            |share: f32| dropout.as_mut().map_or(1.0, |random| f32::from(random.f32() >= share) / (1.0 - share));
        let mut embeddings = Array2::zeros((count, self.dimensions()));
        if evidence == Evidence::Embeddings {
            let scale = EMBEDDING_SCALE * (self.dimensions() as f32).sqrt();
            for (mut row, embedding) in embeddings.rows_mut().into_iter().zip(&input.embeddings[sentences.clone()]) {
                row.iter_mut()
                    .zip(embedding.values())
                    .for_each(|(to, value)| *to = value * scale * kept(EMBEDDING_DROPOUT));
            }
        }
        let mut values = input.values.slice(s![sentences, ..]).to_owned();
        values.slice_mut(s![.., evidence.columns()..]).fill(0.0);
        values.map_inplace(|value| *value *= kept(FEATURE_DROPOUT));
        let first = side_by_side(&[embeddings.dot(&self.matrices[0]).view(), values.view()]);
        let mut inputs = vec![embeddings, first];

        let mut gates = Vec::new();
        let mut hidden = Array2::zeros((count, HIDDEN));
        for layer in 0..=DILATIONS.len() {
            let sums = inputs[layer + 1].dot(&self.matrices[layer + 1]);
            gates.push(sums.mapv(|sum| f32::from(sum > 0.0) * kept(HIDDEN_DROPOUT)));
            hidden += &(sums * &gates[layer]);
            inputs.push(match DILATIONS.get(layer) {
                Some(&far) => with_neighbours(&hidden, far),
                None => side_by_side(&[hidden.view(), Array2::ones((count, 1)).view()]),
            });
        }
        let odds = inputs[inputs.len() - 1].dot(&self.matrices[inputs.len() - 1]);
        Pass { inputs, gates, odds }
    }

    /// Adds to `gradients` those of a loss whose gradient by the pass's log odds is `by_odds`.
    pub(super) fn backward(&self, pass: &Pass, by_odds: Array2<f32>, gradients: &mut [Array2<f32>]) {
        // This gives the gradient by the first so many inputs of a matrix.
        let mut through = |at: usize, by_output: &Array2<f32>, inputs: usize| {
            general_mat_mul(1.0, &pass.inputs[at].t(), by_output, 1.0, &mut gradients[at]);
            by_output.dot(&self.matrices[at].slice(s![..inputs, ..]).t())
        };
        let mut by_hidden = through(DILATIONS.len() + 2, &by_odds, HIDDEN);
        for (layer, &far) in DILATIONS.iter().enumerate().rev() {
            let by_input = through(layer + 2, &(&by_hidden * &pass.gates[layer + 1]), 3 * HIDDEN);
            for (part, (rows, neighbours)) in taps(by_hidden.nrows(), far).into_iter().enumerate() {
                let mut sums = by_hidden.slice_mut(s![neighbours, ..]);
                sums += &by_input.slice(s![rows, part * HIDDEN..(part + 1) * HIDDEN]);
            }
        }
        let by_projected = through(1, &(by_hidden * &pass.gates[0]), PROJECTED);
        through(0, &by_projected, 0);
    }
}

fn side_by_side(parts: &[ArrayView2<'_, f32>]) -> Array2<f32> {
    concatenate(Axis(1), parts).expect("all have a row for each sentence")
}

/// For the sentence before, the sentence itself and the one after: the rows that have one, and its rows.
fn taps(count: usize, far: usize) -> [(Range<usize>, Range<usize>); 3] {
    let (early, late) = (0..count.saturating_sub(far), far.min(count)..count);
    [(late.clone(), early.clone()), (0..count, 0..count), (early, late)]
}

/// The input of a convolution: each row between those `far` away on each side, and a 1.
fn with_neighbours(hidden: &Array2<f32>, far: usize) -> Array2<f32> {
    let mut input = Array2::zeros((hidden.nrows(), 3 * HIDDEN + 1));
    for (part, (rows, neighbours)) in taps(hidden.nrows(), far).into_iter().enumerate() {
        input.slice_mut(s![rows, part * HIDDEN..(part + 1) * HIDDEN]).assign(&hidden.slice(s![neighbours, ..]));
    }
    input.column_mut(3 * HIDDEN).fill(1.0);
    input
}

#[cfg(test)]
mod tests {
    use super::*;

    fn made_up(sentences: usize, random: &mut Rng) -> (BoundaryNetwork, NetworkInput) {
        let values = Array2::from_shape_simple_fn((sentences, WIDTH), || random.f32() - 0.5);
        let embeddings =
            (0..sentences).map(|_| crate::neural::Embedding::new(&[(); 6].map(|()| random.f32() - 0.5))).collect();
        (BoundaryNetwork::random(6, random), NetworkInput { values, embeddings })
    }

    #[test]
    fn the_gradient_is_the_slope_of_the_output() {
        let random = &mut Rng::with_seed(3);
        let (network, input) = made_up(20, random);
        let by_odds = Array2::from_shape_simple_fn((20, OUTPUTS), || random.f32() - 0.5);
        let pass = |network: &BoundaryNetwork| network.forward(&input, 0..20, Evidence::Embeddings, None);
        let mut gradients = Vec::from_iter(network.matrices.iter().map(|matrix| Array2::zeros(matrix.dim())));
        network.backward(&pass(&network), by_odds.clone(), &mut gradients);
        for (at, gradient) in gradients.iter().enumerate() {
            let length = (gradient * gradient).sum().sqrt();
            let loss = |step: f32| {
                let mut moved = network.clone();
                moved.matrices[at].scaled_add(step / length, gradient);
                (pass(&moved).odds * &by_odds).sum()
            };
            let slope = (loss(0.002) - loss(-0.002)) / 0.004;
            assert!((slope / length - 1.0).abs() < 0.05, "matrix {at}: {slope} against {length}");
        }
    }

    #[test]
    fn blocks_give_what_one_pass_gives() {
        let (network, input) = made_up(BLOCK + 50, &mut Rng::with_seed(4));
        let whole = network.forward(&input, 0..BLOCK + 50, Evidence::Embeddings, None).odds;
        let blocks = network.predict(&input, Evidence::Embeddings).concat();
        assert_eq!(blocks.len(), whole.len());
        assert!(blocks.iter().zip(&whole).all(|(a, b)| (a - b).abs() < 1e-4));
    }
}
