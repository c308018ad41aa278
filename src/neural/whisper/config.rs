//! Whisper's fixed sizes, and those that a model's configuration files give.

use serde::Deserialize;

use super::vocabulary::WhisperToken;

/// The encoder's frames in a window, and the samples from one to the next.
pub const FRAMES: usize = 1500;
pub const HOP: usize = 320;

#[derive(Deserialize)]
pub struct WhisperConfig {
    pub d_model: usize,
    pub num_mel_bins: usize,
    pub encoder_layers: usize,
    pub encoder_attention_heads: usize,
    pub encoder_ffn_dim: usize,
    pub decoder_layers: usize,
    pub decoder_attention_heads: usize,
    pub decoder_ffn_dim: usize,
    pub max_target_positions: usize,
    pub vocab_size: usize,
}

impl WhisperConfig {
    pub fn is_valid(&self) -> bool {
        let sizes = [self.d_model, self.num_mel_bins, self.encoder_ffn_dim, self.decoder_ffn_dim, self.decoder_layers];
        let heads = [self.encoder_attention_heads, self.decoder_attention_heads];
        !sizes.contains(&0)
            && heads.iter().all(|&heads| self.d_model.is_multiple_of(heads))
            && self.max_target_positions >= 64
    }
}

#[derive(Deserialize)]
pub struct GenerationConfig {
    /// The layers and heads of the decoder that look where a token is spoken.
    pub alignment_heads: Option<Vec<[usize; 2]>>,
    pub suppress_tokens: Option<Vec<WhisperToken>>,
}
