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
pub use config::{FRAMES, HOP};
use config::{GenerationConfig, WhisperConfig};
pub use decoder::{EncodedAudio, Feed, KvCache, WhisperDecoder};
use encoder::WhisperEncoder;
use loader::Loader;
pub use vocabulary::{WhisperToken, WhisperVocabulary};

/// What a model folder must hold, in any of the forms of `model_files`.
pub const FILES: [&str; 4] = ["config.json", "generation_config.json", "tokenizer.json", "model.safetensors"];
/// How many frames of silence follow the samples in a brief encoding.
const BRIEF_SILENCE: usize = 25;

pub struct Whisper {
    encoder: WhisperEncoder,
    pub decoder: WhisperDecoder,
    pub vocabulary: WhisperVocabulary,
}

impl Whisper {
    pub fn load(folder: &Path, precision: Precision) -> Result<Self, ModelError> {
        let [config_path, generation_path, tokenizer_path, weights_path] = FILES.map(|name| folder.join(name));
        let config: WhisperConfig = read_json(&config_path)?;
        if !config.is_valid() {
            return Err(ModelError::file(&config_path, "these are not the shapes of a Whisper model"));
        }
        // Older checkpoints have these settings among the others.
        let generation: GenerationConfig =
            read_json(if generation_path.exists() { &generation_path } else { &config_path })?;
        let loader = Loader { tensors: Tensors::open(&weights_path)?, config: &config, precision };
        let vocabulary = || {
            WhisperVocabulary::load(&tokenizer_path, config.vocab_size, generation.suppress_tokens.unwrap_or_default())
                .map_err(|cause| ModelError::file(&tokenizer_path, cause))
        };
        let (decoder, (vocabulary, encoder)) = rayon::join(
            || WhisperDecoder::load(&loader, generation.alignment_heads.unwrap_or_default()),
            || rayon::join(vocabulary, || WhisperEncoder::load(&loader)),
        );
        Ok(Self { encoder: encoder?, decoder: decoder?, vocabulary: vocabulary? })
    }

    /// Encodes at most 30 s of 16 kHz samples for the decoder to attend to.
    pub fn encode(&self, samples: &[f32]) -> EncodedAudio {
        self.decoder.prepare(&self.encoder.apply(samples, FRAMES))
    }

    /// Encodes without most of the silence that fills up the window. That is enough to identify the language, but not
    /// the words.
    pub fn encode_briefly(&self, samples: &[f32]) -> EncodedAudio {
        self.decoder.prepare(&self.encoder.apply(samples, (samples.len() / HOP + BRIEF_SILENCE).min(FRAMES)))
    }
}
