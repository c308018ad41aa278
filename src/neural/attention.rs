//! Multi-head self-attention, in f32.

use rayon::prelude::*;
use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_tensor::Matrix;

use super::linear::matrix;
use super::ops::exponentiate_rows;

/// Queries taken at a time, so that their scores stay in cache.
const QUERY_ROWS: usize = 48;

/// From `[frames, 3 * width]` queries, keys and values side by side to one `[frames, width / heads]` for each head.
///
/// The frames are sequences of these lengths, which do not see each other.
pub fn attend(projected: &[f32], width: usize, heads: usize, lengths: &[usize]) -> Vec<Vec<f32>> {
    let (stride, size) = (3 * width, width / heads);
    let head = |head: usize| {
        let gemm = GemmExecutor::<f32>::new();
        let product = |output: &mut [f32], rows: Matrix<'_>, columns: &PackedBMatrix<f32>, alpha| {
            let options = GemmOptions { alpha, ..GemmOptions::default() };
            gemm.gemm(output, GemmInputA::Unpacked(rows), GemmInputB::Packed(columns), options)
                .expect("the shapes agree");
        };
        let mut mixed = vec![0.0; projected.len() / stride * size];
        let (mut scores, mut start) = (vec![0.0; QUERY_ROWS * lengths.iter().max().unwrap_or(&0)], 0);
        for &frames in lengths {
            let part = |index: usize| &projected[start * stride + index * width + head * size..];
            let keys = gemm.prepack_b(matrix(part(1), [size, frames], [1, stride]));
            let values = gemm.prepack_b(matrix(part(2), [frames, size], [stride, 1]));
            let outputs = mixed[start * size..][..frames * size].chunks_mut(QUERY_ROWS * size);
            for (first, mixed) in (0..).step_by(QUERY_ROWS).zip(outputs) {
                let rows = mixed.len() / size;
                let scores = &mut scores[..rows * frames];
                let queries = matrix(&part(0)[first * stride..], [rows, size], [stride, 1]);
                product(scores, queries, &keys, (size as f32).sqrt().recip());
                let sums = exponentiate_rows(scores, frames);
                product(mixed, matrix(scores, [rows, frames], [frames, 1]), &values, 1.0);
                for (row, sum) in mixed.chunks_exact_mut(size).zip(sums) {
                    row.iter_mut().for_each(|value| *value *= sum.recip());
                }
            }
            start += frames;
        }
        mixed
    };
    (0..heads).into_par_iter().map(head).collect()
}

/// Rows `rows` of several `[frames, size]` matrices, side by side.
pub fn side_by_side(parts: &[Vec<f32>], size: usize, rows: std::ops::Range<usize>) -> Vec<f32> {
    let mut joined = Vec::with_capacity(rows.len() * parts.len() * size);
    for row in rows {
        parts.iter().for_each(|part| joined.extend_from_slice(&part[row * size..][..size]));
    }
    joined
}
