//! A transformer encoder layer.

use rayon::prelude::*;

use super::Precision;
use super::attention::{attend, side_by_side};
use super::layout::even_share;
use super::linear::Linear;
use super::ops::{LayerNorm, add, gelu};

/// This many rows pay for streaming the weights, and are few enough to share a piece among cores.
pub const TASK_ROWS: usize = 96;

/// Where a layer normalises.
#[derive(Clone, Copy, PartialEq)]
pub enum Norms {
    Inputs,
    Sums,
}

pub struct EncoderLayer {
    pub heads: usize,
    pub norms: Norms,
    pub attention: Precision,
    pub queries_keys_values: Linear,
    pub attention_output: Linear,
    pub attention_norm: LayerNorm,
    pub widen: Linear,
    pub narrow: Linear,
    pub final_norm: LayerNorm,
}

impl EncoderLayer {
    /// Works in place on `[frames, width]`, which holds sequences of these lengths one after another.
    pub fn apply(&self, hidden: &mut [f32], lengths: &[usize]) {
        let width = self.narrow.outputs();
        let task_rows = even_share(hidden.len() / width, TASK_ROWS);
        let read = |rows: &[f32], norm: &LayerNorm, linear: &Linear| match self.norms {
            Norms::Inputs => linear.apply(&norm.applied(rows)),
            Norms::Sums => linear.apply(rows),
        };
        let write = |rows: &mut [f32], norm: &LayerNorm, change: Vec<f32>| {
            add(rows, &change);
            if self.norms == Norms::Sums {
                norm.apply(rows);
            }
        };
        let project = |rows| read(rows, &self.attention_norm, &self.queries_keys_values);
        let projected: Vec<Vec<f32>> = hidden.par_chunks(task_rows * width).map(project).collect();
        let rows: Vec<&[f32]> = projected.iter().flat_map(|rows| rows.chunks_exact(3 * width)).collect();
        let heads = attend(&rows, self.heads, lengths, self.attention);
        drop(projected);
        // The rest works row by row, so a task takes its rows through all of it while they are in cache.
        hidden.par_chunks_mut(task_rows * width).enumerate().for_each(|(task, rows)| {
            let first = task * task_rows;
            let attended = side_by_side(&heads, width / self.heads, first..first + rows.len() / width);
            write(rows, &self.attention_norm, self.attention_output.apply(&attended));
            let mut wide = read(rows, &self.final_norm, &self.widen);
            gelu(&mut wide);
            write(rows, &self.final_norm, self.narrow.apply(&wide));
        });
    }
}
