//! wav2vec 2.0 with a CTC head, in its base architecture: samples in, letter probabilities out.

mod config;
mod front_end;
mod positions;

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;
use rten_simd::SimdOp;
use rten_vecmath::LogSoftmax;

use super::linear::Linear;
use super::ops::{LayerNorm, standardise};
use super::tensors::Tensors;
use super::transformer::{EncoderLayer, Norms};
use super::{ModelError, Precision, read_json};
use config::Wav2Vec2Config;
use front_end::FrontEnd;
use positions::Positions;

/// What a model folder must hold.
pub const FILES: [&str; 3] = ["config.json", "vocab.json", "model.safetensors"];

pub struct Wav2Vec2 {
    front_end: FrontEnd,
    positions: Positions,
    input_norm: LayerNorm,
    layers: Vec<EncoderLayer>,
    head: Linear,
    /// The output column of each token.
    pub tokens: BTreeMap<String, u16>,
    pub blank: u16,
}

impl Wav2Vec2 {
    pub fn load(folder: &Path, precision: Precision) -> Result<Self, ModelError> {
        let [config_path, tokens_path, weights_path] = FILES.map(|name| folder.join(name));
        let config: Wav2Vec2Config = read_json(&config_path)?;
        if !config.is_supported() {
            return Err(ModelError::file(&config_path, "only the architecture of wav2vec2-base is supported"));
        }
        let mut tokens: BTreeMap<String, u16> = read_json(&tokens_path)?;
        tokens.retain(|_, column| usize::from(*column) < config.vocab_size);
        let tensors = Tensors::open(&weights_path)?;
        let layers =
            (0..config.num_hidden_layers).into_par_iter().map(|index| load_layer(&tensors, &config, index, precision));
        Ok(Self {
            front_end: FrontEnd::load(&tensors, &config, precision)?,
            positions: Positions::load(&tensors, &config, precision)?,
            input_norm: LayerNorm::load(
                &tensors,
                "wav2vec2.encoder.layer_norm",
                config.hidden_size,
                config.layer_norm_eps,
            )?,
            layers: layers.collect::<Result<_, _>>()?,
            // The head is too small to be worth any loss of precision.
            head: Linear::load(&tensors, &["lm_head".into()], [config.vocab_size, config.hidden_size], Precision::F32)?,
            tokens,
            blank: config.pad_token_id,
        })
    }

    pub fn columns(&self) -> usize {
        self.head.outputs()
    }

    /// Samples from one frame to the next.
    pub fn hop(&self) -> usize {
        self.front_end.hop()
    }

    /// `[frames, width]` after the first `layers`, from 16 kHz samples.
    pub fn hidden(&self, mut samples: Vec<f32>, layers: usize) -> Vec<f32> {
        standardise(&mut samples, 1e-7, None);
        let mut hidden = self.front_end.apply(&samples);
        if !hidden.is_empty() {
            self.positions.add_to(&mut hidden);
            self.input_norm.apply(&mut hidden);
            let frames = hidden.len() / self.width();
            self.layers.iter().take(layers).for_each(|layer| layer.apply(&mut hidden, &[frames]));
        }
        hidden
    }

    pub fn width(&self) -> usize {
        self.head.inputs()
    }

    /// From 16 kHz samples to `[frames, columns]` log probabilities.
    pub fn log_probabilities(&self, samples: Vec<f32>) -> Vec<f32> {
        let hidden = self.hidden(samples, self.layers.len());
        if hidden.is_empty() {
            return hidden;
        }
        let mut scores = self.head.apply(&hidden);
        for frame in scores.chunks_exact_mut(self.columns()) {
            LogSoftmax::new_mut(frame).dispatch();
        }
        scores
    }
}

fn load_layer(
    tensors: &Tensors,
    config: &Wav2Vec2Config,
    index: usize,
    precision: Precision,
) -> Result<EncoderLayer, ModelError> {
    let name = |part: &&str| format!("wav2vec2.encoder.layers.{index}.{part}");
    let width = config.hidden_size;
    let wide = config.intermediate_size;
    let linear =
        |parts: &[&str], shape| Linear::load(tensors, &parts.iter().map(name).collect::<Vec<_>>(), shape, precision);
    let norm = |part| LayerNorm::load(tensors, &name(&part), width, config.layer_norm_eps);
    Ok(EncoderLayer {
        heads: config.num_attention_heads,
        norms: Norms::Sums,
        attention: precision,
        queries_keys_values: linear(&["attention.q_proj", "attention.k_proj", "attention.v_proj"], [width, width])?,
        attention_output: linear(&["attention.out_proj"], [width, width])?,
        attention_norm: norm("layer_norm")?,
        widen: linear(&["feed_forward.intermediate_dense"], [wide, width])?,
        narrow: linear(&["feed_forward.output_dense"], [width, wide])?,
        final_norm: norm("final_layer_norm")?,
    })
}
