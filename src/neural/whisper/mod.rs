//! Whisper, of any size: 30 s of samples in, and then the scores of one token after another.

mod decoder;
mod encoder;
mod mel;
mod vocabulary;

use std::path::Path;

use serde::Deserialize;

use super::linear::Linear;
use super::ops::LayerNorm;
use super::tensors::Tensors;
use super::{ModelError, Precision, read_json};
pub use decoder::{Decoder, Encoded, Feed, Past};
use encoder::Encoder;
pub use vocabulary::{Token, Vocabulary};

/// What a model folder must hold.
pub const FILES: [&str; 4] = ["config.json", "generation_config.json", "tokenizer.json", "model.safetensors"];
/// The encoder's frames in a window, and the samples from one to the next.
pub const FRAMES: usize = 1500;
pub const HOP: usize = 320;
/// In frames.
const BRIEF_SILENCE: usize = 25;
const NORM_EPSILON: f32 = 1e-5;

#[derive(Deserialize)]
struct Config {
    d_model: usize,
    num_mel_bins: usize,
    encoder_layers: usize,
    encoder_attention_heads: usize,
    encoder_ffn_dim: usize,
    decoder_layers: usize,
    decoder_attention_heads: usize,
    decoder_ffn_dim: usize,
    max_target_positions: usize,
    vocab_size: usize,
}

impl Config {
    fn is_sound(&self) -> bool {
        let sizes = [self.d_model, self.num_mel_bins, self.encoder_ffn_dim, self.decoder_ffn_dim, self.decoder_layers];
        let heads = [self.encoder_attention_heads, self.decoder_attention_heads];
        !sizes.contains(&0)
            && heads.iter().all(|&heads| self.d_model.is_multiple_of(heads))
            && self.max_target_positions >= 64
    }
}

#[derive(Deserialize)]
struct GenerationConfig {
    /// The layers and heads of the decoder that look where a token is spoken.
    alignment_heads: Option<Vec<[usize; 2]>>,
    suppress_tokens: Option<Vec<Token>>,
}

pub struct Whisper {
    encoder: Encoder,
    pub decoder: Decoder,
    pub vocabulary: Vocabulary,
}

impl Whisper {
    pub fn load(folder: &Path, precision: Precision) -> Result<Self, ModelError> {
        let [config_path, generation_path, tokenizer_path, weights_path] = FILES.map(|name| folder.join(name));
        let config: Config = read_json(&config_path)?;
        if !config.is_sound() {
            return Err(ModelError::file(&config_path, "these are not the shapes of a Whisper model"));
        }
        let generation: GenerationConfig = read_json(&generation_path)?;
        let loader = Loader { tensors: Tensors::open(&weights_path)?, config: &config, precision };
        let vocabulary = || {
            Vocabulary::load(&tokenizer_path, config.vocab_size, generation.suppress_tokens.unwrap_or_default())
                .map_err(|cause| ModelError::file(&tokenizer_path, cause))
        };
        let (decoder, (vocabulary, encoder)) = rayon::join(
            || Decoder::load(&loader, generation.alignment_heads.unwrap_or_default()),
            || rayon::join(vocabulary, || Encoder::load(&loader)),
        );
        Ok(Self { encoder: encoder?, decoder: decoder?, vocabulary: vocabulary? })
    }

    /// From at most 30 s of 16 kHz samples to what the decoder listens to.
    pub fn encode(&self, samples: &[f32]) -> Encoded {
        self.decoder.prepare(&self.encoder.apply(samples, FRAMES))
    }

    /// Without most of the silence that fills up the window. That is enough to tell the language, but not the words.
    pub fn encode_briefly(&self, samples: &[f32]) -> Encoded {
        self.decoder.prepare(&self.encoder.apply(samples, (samples.len() / HOP + BRIEF_SILENCE).min(FRAMES)))
    }
}

struct Loader<'a> {
    tensors: Tensors,
    config: &'a Config,
    precision: Precision,
}

impl Loader<'_> {
    /// The `parts` of a layer, each `[outputs, inputs]`, with their outputs side by side.
    fn linear(&self, layer: &str, parts: &[&str], shape: [usize; 2]) -> Result<Linear, ModelError> {
        let (mut weights, mut bias) = (Vec::new(), Vec::new());
        for part in parts {
            weights.append(&mut self.tensors.get(&format!("{layer}.{part}.weight"), &shape)?);
            // A bias in the keys would not change the softmax, so there is none.
            bias.append(&mut match part.ends_with("k_proj") {
                true => vec![0.0; shape[0]],
                false => self.tensors.get(&format!("{layer}.{part}.bias"), &shape[..1])?,
            });
        }
        Ok(Linear::new(&weights, bias, self.precision))
    }

    fn square(&self, layer: &str, parts: &[&str]) -> Result<Linear, ModelError> {
        self.linear(layer, parts, [self.config.d_model; 2])
    }

    fn norm(&self, layer: &str, part: &str) -> Result<LayerNorm, ModelError> {
        LayerNorm::load(&self.tensors, &format!("{layer}.{part}"), self.config.d_model, NORM_EPSILON)
    }
}
