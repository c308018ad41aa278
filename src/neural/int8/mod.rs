//! Matrix products in 8-bit integers: weights scaled by output, activations by row.
//!
//! Every CPU multiplies the same integers. Those with a dot-product instruction use rten-gemm; x86 without VNNI
//! uses the kernel in `avx2`.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod cores;
mod kernel;
mod quantise;
pub mod speed;

use super::layout::even_share;
use super::ops::vectorised;
pub use cores::Cores;
use kernel::Kernel;
use quantise::Quantiser;

/// The rows that meet all weights in one go should stay in the second-level cache.
const BLOCK_BYTES: usize = 160_000;

pub struct Int8Matrix {
    quantiser: Quantiser,
    /// `[outputs]`: what one integer step of each output's weights is worth.
    steps: Vec<f32>,
    kernel: Kernel,
}

impl Int8Matrix {
    /// Quantises `[outputs, inputs]` weights.
    pub fn new(weights: &[f32], inputs: usize) -> Self {
        let quantiser = Quantiser::for_weights(weights, inputs);
        let (whole, steps) = quantiser.weights(weights.chunks_exact(inputs));
        Self { kernel: Kernel::fastest(&whole, quantiser.depth()), quantiser, steps }
    }

    /// `[rows, outputs]`: `rows` times the weights, plus `bias`.
    pub fn multiply<'a>(
        &self,
        mut rows: impl ExactSizeIterator<Item = &'a [f32]>,
        bias: &[f32],
        cores: Cores,
    ) -> Vec<f32> {
        let depth = self.quantiser.depth();
        speed::count(rows.len(), depth, bias.len());
        let block_rows = even_share(rows.len(), BLOCK_BYTES / depth);
        let mut output = Vec::with_capacity(rows.len() * bias.len());
        let mut whole = vec![0; block_rows * depth];
        let mut sums = vec![0; block_rows * bias.len()];
        while rows.len() > 0 {
            let row_steps = self.quantiser.activations(rows.by_ref().take(block_rows), &mut whole);
            self.kernel.multiply(
                &whole[..row_steps.len() * depth],
                depth,
                &mut sums[..row_steps.len() * bias.len()],
                cores,
            );
            for (sums, row_step) in sums.chunks_exact_mut(bias.len()).zip(row_steps) {
                vectorised(
                    #[inline(always)]
                    || {
                        // The floats take the place of the integers, which saves clearing room for them.
                        for ((sum, step), bias) in sums.iter_mut().zip(&self.steps).zip(bias) {
                            *sum = bytemuck::cast(*sum as f32 * (step * row_step) + bias);
                        }
                    },
                );
                output.extend_from_slice(bytemuck::cast_slice(sums));
            }
        }
        output
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_gives_the_exact_sums() {
        let mut random = fastrand::Rng::with_seed(2);
        for (rows, inputs, outputs) in [(1, 100, 1), (5, 128, 17), (6, 384, 16), (20, 1536, 400)] {
            let mut draw = |count| (0..count).map(|_| (random.f32() - 0.5).powi(3)).collect::<Vec<f32>>();
            let mut weights = draw(outputs * inputs);
            let mut input = draw(rows * inputs);
            // A row parallel to a column gives the largest sums there can be, and one peak the largest values.
            input[..inputs].copy_from_slice(&weights[..inputs]);
            weights[outputs * inputs - 1] = 9.0;
            input[rows * inputs - 1] = 9.0;
            let quantiser = Quantiser::for_weights(&vec![1.0; inputs], inputs);
            let depth = quantiser.depth();
            let weights = quantiser.weights(weights.chunks_exact(inputs)).0;
            let mut whole = vec![0; rows * depth];
            quantiser.activations(input.chunks_exact(inputs), &mut whole);

            let dot = |row: &[u8], column: &[i8]| {
                row.iter().zip(column).map(|(&a, &w)| (i32::from(a) - 128) * i32::from(w)).sum()
            };
            let expected: Vec<i32> =
                whole.chunks(depth).flat_map(|row| weights.chunks(depth).map(move |column| dot(row, column))).collect();
            let mut kernels = vec![Kernel::general(&weights, depth)];
            #[cfg(target_arch = "x86_64")]
            kernels.extend(avx2::Panels::new(&weights, depth).map(Kernel::Avx2));
            for (kernel, cores) in kernels.iter().flat_map(|kernel| [(kernel, Cores::One), (kernel, Cores::All)]) {
                let mut sums = vec![-1; rows * outputs];
                kernel.multiply(&whole, depth, &mut sums, cores);
                assert_eq!(sums, expected, "{rows} x {inputs} x {outputs}");
            }
        }
    }
}
