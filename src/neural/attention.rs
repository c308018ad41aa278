//! Multi-head self-attention, in f32.

use rayon::prelude::*;
use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions};
use rten_tensor::Matrix;

use super::linear::matrix;
use super::ops::exponentiate_rows;

/// From `[frames, 3 * width]` queries, keys and values side by side to one `[frames, width / heads]` for each head.
pub fn attend(projected: &[f32], width: usize, heads: usize) -> Vec<Vec<f32>> {
    let (stride, size) = (3 * width, width / heads);
    let frames = projected.len() / stride;
    let head = |scores: &mut Vec<f32>, head: usize| {
        let part = |index: usize| &projected[index * width + head * size..];
        let queries = matrix(part(0), [frames, size], [stride, 1]);
        let keys = matrix(part(1), [size, frames], [1, stride]);
        product(scores, queries, keys, (size as f32).sqrt().recip());
        let sums = exponentiate_rows(scores, frames);
        let mut mixed = vec![0.0; frames * size];
        let (weights, values) =
            (matrix(scores, [frames, frames], [frames, 1]), matrix(part(2), [frames, size], [stride, 1]));
        product(&mut mixed, weights, values, 1.0);
        for (row, sum) in mixed.chunks_exact_mut(size).zip(sums) {
            row.iter_mut().for_each(|value| *value *= sum.recip());
        }
        mixed
    };
    (0..heads).into_par_iter().map_init(|| vec![0.0; frames * frames], head).collect()
}

fn product(output: &mut [f32], a: Matrix<'_>, b: Matrix<'_>, alpha: f32) {
    let options = GemmOptions { alpha, ..GemmOptions::default() };
    let gemm = GemmExecutor::<f32>::new();
    gemm.gemm(output, GemmInputA::Unpacked(a), GemmInputB::Unpacked(b), options).expect("the shapes agree");
}

/// Rows `rows` of several `[frames, size]` matrices, side by side.
pub fn side_by_side(parts: &[Vec<f32>], size: usize, rows: std::ops::Range<usize>) -> Vec<f32> {
    let mut joined = Vec::with_capacity(rows.len() * parts.len() * size);
    for row in rows {
        parts.iter().for_each(|part| joined.extend_from_slice(&part[row * size..][..size]));
    }
    joined
}
