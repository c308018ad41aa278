//! wav2vec2's positional embedding, which is a wide grouped convolution.

use rayon::prelude::*;

use super::config::Wav2Vec2Config;
use crate::neural::attention::side_by_side;
use crate::neural::layout::taps_first;
use crate::neural::linear::Linear;
use crate::neural::ops::{add, gelu};
use crate::neural::tensors::Tensors;
use crate::neural::{ModelError, Precision};

const NAME: &str = "wav2vec2.encoder.pos_conv_embed.conv";

pub struct Positions {
    groups: Vec<Linear>,
    taps: usize,
}

impl Positions {
    pub fn load(tensors: &Tensors, config: &Wav2Vec2Config, precision: Precision) -> Result<Self, ModelError> {
        let width = config.hidden_size;
        let taps = config.num_conv_pos_embeddings;
        let size = width / config.num_conv_pos_embedding_groups;
        let get = |part: &str, shape: &[usize]| tensors.get(&format!("{NAME}.{part}"), shape);
        // The weights are stored as a length for each tap and a direction, under names that depend on PyTorch's version.
        let (lengths, direction) = match tensors.has(&format!("{NAME}.weight_g")) {
            true => ("weight_g", "weight_v"),
            false => ("parametrizations.weight.original0", "parametrizations.weight.original1"),
        };
        let lengths = get(lengths, &[1, 1, taps])?;
        let mut weights = get(direction, &[width, size, taps])?;
        let mut squares = vec![0.0; taps];
        for row in weights.chunks_exact(taps) {
            squares.iter_mut().zip(row).for_each(|(sum, &weight)| *sum += f64::from(weight).powi(2));
        }
        let scales: Vec<f32> =
            lengths.iter().zip(squares).map(|(length, square)| length / square.sqrt() as f32).collect();
        weights.iter_mut().zip(scales.iter().cycle()).for_each(|(weight, scale)| *weight *= scale);

        let bias = get("bias", &[width])?;
        let group =
            |(weights, bias): (&[f32], &[f32])| Linear::new(&taps_first(weights, size, taps), bias.to_vec(), precision);
        Ok(Self {
            groups: weights.chunks_exact(size * size * taps).zip(bias.chunks_exact(size)).map(group).collect(),
            taps,
        })
    }

    /// Adds the embedding to `[frames, width]` in place.
    pub fn add_to(&self, hidden: &mut [f32]) {
        let size = self.groups[0].outputs();
        let width = size * self.groups.len();
        let frames = hidden.len() / width;
        let group = |(index, linear): (usize, &Linear)| {
            let mut padded = vec![0.0; self.taps / 2 * size];
            hidden.chunks_exact(width).for_each(|frame| padded.extend_from_slice(&frame[index * size..][..size]));
            padded.resize((frames + self.taps - 1) * size, 0.0);
            let mut output = linear.slide(&padded, size);
            gelu(&mut output);
            output
        };
        let outputs: Vec<Vec<f32>> = self.groups.par_iter().enumerate().map(group).collect();
        add(hidden, &side_by_side(&outputs, size, 0..frames));
    }
}
