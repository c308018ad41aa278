//! Loads Whisper's layers from its weights file.

use super::config::WhisperConfig;
use crate::neural::linear::Linear;
use crate::neural::ops::LayerNorm;
use crate::neural::tensors::Tensors;
use crate::neural::{ModelError, Precision};

const NORM_EPSILON: f32 = 1e-5;

pub struct Loader<'a> {
    pub tensors: Tensors,
    pub config: &'a WhisperConfig,
    pub precision: Precision,
}

impl Loader<'_> {
    /// The `parts` of a layer, each `[outputs, inputs]`, with their outputs side by side.
    pub fn linear(&self, layer: &str, parts: &[&str], shape: [usize; 2]) -> Result<Linear, ModelError> {
        let mut weights = Vec::new();
        let mut bias = Vec::new();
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

    pub fn square(&self, layer: &str, parts: &[&str]) -> Result<Linear, ModelError> {
        self.linear(layer, parts, [self.config.d_model; 2])
    }

    pub fn norm(&self, layer: &str, part: &str) -> Result<LayerNorm, ModelError> {
        LayerNorm::load(&self.tensors, &format!("{layer}.{part}"), self.config.d_model, NORM_EPSILON)
    }
}
