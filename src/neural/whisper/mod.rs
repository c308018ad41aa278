//! Whisper, of any size: 30 s of samples in, and then the scores of one token after another.

mod config;
mod decoder;
mod encoder;
mod loader;
mod mel;
mod vocabulary;

use std::path::Path;

use super::tensors::Tensors;
use super::{ModelError, Precision, read_json};
use config::{Config, GenerationConfig};
pub use config::{FRAMES, HOP};
pub use decoder::{Decoder, Encoded, Feed, Past};
use encoder::Encoder;
use loader::Loader;
pub use vocabulary::{Token, Vocabulary};

/// What a model folder must hold.
pub const FILES: [&str; 4] = ["config.json", "generation_config.json", "tokenizer.json", "model.safetensors"];
/// In frames.
const BRIEF_SILENCE: usize = 25;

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
