//! Whisper's encoder: from samples to one vector for every 20 ms.

use rayon::prelude::*;

use super::config::FRAMES;
use super::loader::Loader;
use super::mel::Mel;
use crate::neural::layout::taps_first;
use crate::neural::linear::Linear;
use crate::neural::ops::{LayerNorm, add, gelu};
use crate::neural::transformer::{EncoderLayer, Norms, TASK_ROWS};
use crate::neural::{ModelError, Precision};

const NAME: &str = "model.encoder";
const TAPS: usize = 3;

pub struct WhisperEncoder {
    mel: Mel,
    convolutions: [Linear; 2],
    /// `[FRAMES, width]`
    positions: Vec<f32>,
    layers: Vec<EncoderLayer>,
    norm: LayerNorm,
}

impl WhisperEncoder {
    pub fn load(loader: &Loader<'_>) -> Result<Self, ModelError> {
        let config = loader.config;
        let width = loader.config.d_model;
        let get = |part: &str, shape: &[usize]| loader.tensors.get(&format!("{NAME}.{part}"), shape);
        let convolution = |name: &str, channels: usize, precision| {
            let weights = taps_first(&get(&format!("{name}.weight"), &[width, channels, TAPS])?, channels, TAPS);
            Ok::<_, ModelError>(Linear::new(&weights, get(&format!("{name}.bias"), &[width])?, precision))
        };
        let layer = |index: usize| {
            let name = format!("{NAME}.layers.{index}");
            Ok(EncoderLayer {
                heads: config.encoder_attention_heads,
                norms: Norms::Inputs,
                attention: loader.precision,
                queries_keys_values: loader
                    .square(&name, &["self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"])?,
                attention_output: loader.square(&name, &["self_attn.out_proj"])?,
                attention_norm: loader.norm(&name, "self_attn_layer_norm")?,
                widen: loader.linear(&name, &["fc1"], [config.encoder_ffn_dim, width])?,
                narrow: loader.linear(&name, &["fc2"], [width, config.encoder_ffn_dim])?,
                final_norm: loader.norm(&name, "final_layer_norm")?,
            })
        };
        Ok(Self {
            // The first convolution is too small to be worth any loss of precision.
            convolutions: [
                convolution("conv1", config.num_mel_bins, Precision::F32)?,
                convolution("conv2", width, loader.precision)?,
            ],
            mel: Mel::new(config.num_mel_bins),
            positions: get("embed_positions.weight", &[FRAMES, width])?,
            layers: (0..config.encoder_layers).into_par_iter().map(layer).collect::<Result<_, ModelError>>()?,
            norm: loader.norm(NAME, "layer_norm")?,
        })
    }

    /// `[frames, width]`, for at most [`FRAMES`].
    pub fn apply(&self, samples: &[f32], frames: usize) -> Vec<f32> {
        let [first, second] = &self.convolutions;
        let bands = self.mel.bands();
        let width = second.outputs();
        let mut hidden = self.positions[..frames * second.outputs()].to_vec();
        // The second convolution's edge is two frames before the first mel frame.
        let mel = [vec![0.0; 2 * bands], self.mel.of(samples), vec![0.0; bands]].concat();
        hidden.par_chunks_mut(TASK_ROWS * width).enumerate().for_each(|(task, rows)| {
            let input = &mel[2 * task * TASK_ROWS * bands..][..(2 * rows.len() / width + TAPS) * bands];
            let mut values = first.slide(input, bands);
            gelu(&mut values);
            if task == 0 {
                values[..width].fill(0.0);
            }
            values = second.slide(&values, 2 * width);
            gelu(&mut values);
            add(rows, &values);
        });
        self.layers.iter().for_each(|layer| layer.apply(&mut hidden, &[frames]));
        self.norm.apply(&mut hidden);
        hidden
    }
}
