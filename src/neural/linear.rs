//! The dense layer, which also serves as a convolution.

use rten_gemm::{BiasVector, GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use serde::{Deserialize, Serialize};

use super::ModelError;
use super::int8::{Cores, Int8Matrix};
use super::layout::matrix;
use super::tensors::Tensors;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Precision {
    Int8,
    /// The reference that int8 is tested against.
    F32,
}

enum PackedWeights {
    Int8(Int8Matrix),
    F32(PackedBMatrix<f32>),
}

pub struct Linear {
    weights: PackedWeights,
    bias: Vec<f32>,
    inputs: usize,
}

impl Linear {
    /// From `[outputs, inputs]` weights and `[outputs]` biases.
    pub fn new(weights: &[f32], bias: Vec<f32>, precision: Precision) -> Self {
        let inputs = weights.len() / bias.len();
        let weights = match precision {
            Precision::Int8 => PackedWeights::Int8(Int8Matrix::new(weights, inputs)),
            Precision::F32 => PackedWeights::F32(GemmExecutor::<f32>::new().prepack_b(matrix(
                weights,
                [inputs, bias.len()],
                [1, inputs],
            ))),
        };
        Self { weights, bias, inputs }
    }

    /// Loads the layers `names`, each `[outputs, inputs]`, as one whose outputs stand side by side.
    pub fn load(
        tensors: &Tensors,
        names: &[String],
        shape: [usize; 2],
        precision: Precision,
    ) -> Result<Self, ModelError> {
        let mut weights = Vec::new();
        let mut bias = Vec::new();
        for name in names {
            weights.append(&mut tensors.get(&format!("{name}.weight"), &shape)?);
            bias.append(&mut tensors.get(&format!("{name}.bias"), &shape[..1])?);
        }
        Ok(Self::new(&weights, bias, precision))
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn outputs(&self) -> usize {
        self.bias.len()
    }

    /// `[rows, inputs]` to `[rows, outputs]`.
    pub fn apply(&self, input: &[f32]) -> Vec<f32> {
        self.slide(input, self.inputs)
    }

    /// As [`Linear::apply`], for a few rows. The cores share out the weights, which take longer to read than to use.
    pub fn apply_on_all_cores(&self, input: &[f32]) -> Vec<f32> {
        match &self.weights {
            PackedWeights::Int8(weights) => weights.multiply(input.chunks_exact(self.inputs), &self.bias, Cores::All),
            PackedWeights::F32(_) => self.apply(input),
        }
    }

    /// One output row for each window of `inputs` values, with `stride` values from one window to the next.
    ///
    /// Over `[frames, channels]` this is a convolution in time.
    pub fn slide(&self, input: &[f32], stride: usize) -> Vec<f32> {
        let rows = input.windows(self.inputs).step_by(stride);
        match &self.weights {
            PackedWeights::Int8(weights) => weights.multiply(rows, &self.bias, Cores::One),
            PackedWeights::F32(weights) => {
                let mut output = vec![0.0; rows.len() * self.outputs()];
                let rows = GemmInputA::Unpacked(matrix(input, [rows.len(), self.inputs], [stride, 1]));
                let options = GemmOptions { bias: Some(BiasVector::Row(&self.bias)), ..GemmOptions::default() };
                GemmExecutor::<f32>::new()
                    .gemm(&mut output, rows, GemmInputB::Packed(weights), options)
                    .expect("the shapes agree");
                output
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_precisions_match_plain_sums_despite_an_outlier_channel() {
        let mut random = fastrand::Rng::with_seed(5);
        for (rows, inputs, outputs, stride) in
            [(1, 10, 3, 10), (7, 384, 33, 384), (50, 768, 48, 768), (13, 1536, 32, 1024)]
        {
            let mut draw = |count| (0..count).map(|_| random.f32() - 0.5).collect::<Vec<f32>>();
            let weights = draw(inputs * outputs);
            let bias = draw(outputs);
            let mut input = draw((rows - 1) * stride + inputs);
            input.iter_mut().step_by(stride).for_each(|value| *value *= 200.0);
            let dot = |row: usize, column: usize| -> f32 {
                (0..inputs).map(|k| input[row * stride + k] * weights[column * inputs + k]).sum()
            };
            let expected: Vec<f32> =
                (0..rows * outputs).map(|at| dot(at / outputs, at % outputs) + bias[at % outputs]).collect();
            for (precision, tolerance) in [(Precision::F32, 1e-5), (Precision::Int8, 0.04)] {
                let found = Linear::new(&weights, bias.clone(), precision).slide(&input, stride);
                assert_eq!(found.len(), expected.len());
                let error: f32 = found.iter().zip(&expected).map(|(a, b)| (a - b).powi(2)).sum();
                let relative = (error / expected.iter().map(|value| value * value).sum::<f32>()).sqrt();
                assert!(relative < tolerance, "{precision:?} with {inputs} inputs: {relative}");
            }
        }
    }

    #[test]
    fn silence_gives_the_bias() {
        assert_eq!(Linear::new(&[0.0, 1.0, 0.0, 0.0], vec![2.0, 3.0], Precision::Int8).apply(&[0.0; 2]), [2.0, 3.0]);
    }
}
