//! A transformer encoder layer that normalises after each sum.

use rayon::prelude::*;

use super::attention::{attend, side_by_side};
use super::linear::{Linear, even_share};
use super::ops::{LayerNorm, add, gelu};

/// Enough to pay for streaming the weights, few enough to share a piece among cores.
const TASK_ROWS: usize = 96;

pub struct EncoderLayer {
    pub heads: usize,
    pub queries_keys_values: Linear,
    pub attention_output: Linear,
    pub attention_norm: LayerNorm,
    pub widen: Linear,
    pub narrow: Linear,
    pub final_norm: LayerNorm,
}

impl EncoderLayer {
    /// In place on `[frames, width]`, which holds sequences of these lengths one after another.
    pub fn apply(&self, hidden: &mut [f32], lengths: &[usize]) {
        let width = self.narrow.outputs();
        let task_rows = even_share(hidden.len() / width, TASK_ROWS);
        let projected: Vec<Vec<f32>> =
            hidden.par_chunks(task_rows * width).map(|rows| self.queries_keys_values.apply(rows)).collect();
        let heads = attend(&projected.concat(), width, self.heads, lengths);
        // The rest works row by row, so a task takes its rows through all of it while they are in cache.
        hidden.par_chunks_mut(task_rows * width).enumerate().for_each(|(task, rows)| {
            let first = task * task_rows;
            let attended = side_by_side(&heads, width / self.heads, first..first + rows.len() / width);
            add(rows, &self.attention_output.apply(&attended));
            self.attention_norm.apply(rows);
            let mut wide = self.widen.apply(rows);
            gelu(&mut wide);
            add(rows, &self.narrow.apply(&wide));
            self.final_norm.apply(rows);
        });
    }
}
