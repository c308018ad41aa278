//! The settings for training models. `config/default.toml` explains each.

use serde::{Deserialize, Serialize};

use crate::acoustic::adaptation::AdaptationMethods;
use crate::acoustic::training::ModelSize;
use crate::learners::learnt::Uses;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TrainingOptions {
    pub max_hours: f64,
    pub perturbation: f32,
    pub split_and_merge: bool,
    pub encoder_layers: usize,
    pub untranscribed_rounds: usize,
    pub size: ModelSize,
    pub adaptation: AdaptationMethods,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LearningOptions {
    pub growth: f64,
    pub max_words: usize,
    pub uses: Uses,
}
