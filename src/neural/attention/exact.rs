//! One head of attention in f32.

use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};

use crate::neural::layout::matrix;
use crate::neural::ops::{add, exponentiate_rows};

/// Queries taken at a time, so that their scores stay in cache.
const QUERY_ROWS: usize = 48;

pub struct ExactHead {
    keys: PackedBMatrix<f32>,
    values: PackedBMatrix<f32>,
    frames: usize,
    size: usize,
}

impl ExactHead {
    pub fn new(keys: &[&[f32]], values: &[&[f32]]) -> Self {
        let gemm = GemmExecutor::<f32>::new();
        let frames = keys.len();
        let size = keys[0].len();
        Self {
            keys: gemm.prepack_b(matrix(&keys.concat(), [size, frames], [1, size])),
            values: gemm.prepack_b(matrix(&values.concat(), [frames, size], [size, 1])),
            frames,
            size,
        }
    }

    pub fn attend(&self, queries: &[&[f32]], masks: &[&[f32]], mut attention: Option<&mut Vec<f32>>) -> Vec<f32> {
        let gemm = GemmExecutor::<f32>::new();
        let frames = self.frames;
        let size = self.size;
        let product = |output: &mut [f32], rows: &[f32], depth: usize, columns, alpha| {
            let rows = GemmInputA::Unpacked(matrix(rows, [rows.len() / depth, depth], [depth, 1]));
            let options = GemmOptions { alpha, ..GemmOptions::default() };
            gemm.gemm(output, rows, GemmInputB::Packed(columns), options).expect("the shapes agree");
        };
        let mut mixed = vec![0.0; queries.len() * size];
        let mut masks = masks.iter();
        let mut scores = vec![0.0; queries.len().min(QUERY_ROWS) * frames];
        for (queries, mixed) in queries.chunks(QUERY_ROWS).zip(mixed.chunks_mut(QUERY_ROWS * size)) {
            let scores = &mut scores[..queries.len() * frames];
            product(scores, &queries.concat(), size, &self.keys, (size as f32).sqrt().recip());
            scores.chunks_exact_mut(frames).zip(&mut masks).for_each(|(row, mask)| add(row, mask));
            let sums = exponentiate_rows(scores, frames);
            product(mixed, scores, frames, &self.values, 1.0);
            for ((row, weights), sum) in mixed.chunks_exact_mut(size).zip(scores.chunks_exact(frames)).zip(sums) {
                row.iter_mut().for_each(|value| *value *= sum.recip());
                if let Some(attention) = &mut attention {
                    attention.extend(weights.iter().map(|weight| weight / sum));
                }
            }
        }
        mixed
    }
}
