//! The sizes that a wav2vec2 model's `config.json` gives.

use serde::Deserialize;

#[derive(Deserialize)]
pub struct Wav2Vec2Config {
    pub conv_dim: Vec<usize>,
    pub conv_kernel: Vec<usize>,
    pub conv_stride: Vec<usize>,
    pub conv_bias: bool,
    pub feat_extract_norm: String,
    pub do_stable_layer_norm: bool,
    pub hidden_size: usize,
    pub intermediate_size: usize,
    pub num_attention_heads: usize,
    pub num_hidden_layers: usize,
    pub num_conv_pos_embeddings: usize,
    pub num_conv_pos_embedding_groups: usize,
    pub layer_norm_eps: f32,
    pub vocab_size: usize,
    pub pad_token_id: u16,
}

impl Wav2Vec2Config {
    pub fn is_supported(&self) -> bool {
        let convolutions = [&self.conv_dim, &self.conv_kernel, &self.conv_stride];
        self.feat_extract_norm == "group"
            && !(self.do_stable_layer_norm || self.conv_bias || self.conv_dim.is_empty())
            && convolutions.iter().all(|sizes| sizes.len() == self.conv_dim.len() && !sizes.contains(&0))
            && [self.num_attention_heads, self.num_conv_pos_embedding_groups]
                .iter()
                .all(|&parts| self.hidden_size.is_multiple_of(parts))
            && usize::from(self.pad_token_id) < self.vocab_size
    }
}
