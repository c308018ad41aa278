//! The story segmentation model's weights, as a file that people can read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::boundary::BoundaryScorer;
use super::features::{FEATURES, FeatureVector, PRIORS};

/// Shared words must count for more where there is no embedding model, so each case has its own weights.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoryModel {
    #[serde(rename = "with_meanings")]
    pub(super) with_embeddings: FeatureWeights,
    pub(super) words_alone: FeatureWeights,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub structure: Option<super::Structure>,
    /// Files from before there was one have none, and keep their meaning.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) scorer: Option<BoundaryScorer>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "BTreeMap<String, f32>", into = "BTreeMap<String, f32>")]
pub struct FeatureWeights(pub FeatureVector);

impl TryFrom<BTreeMap<String, f32>> for FeatureWeights {
    type Error = String;

    /// A feature that the file does not name keeps its prior, so that a file outlives new features.
    fn try_from(mut named: BTreeMap<String, f32>) -> Result<Self, String> {
        let weights: [f32; FEATURES] = std::array::from_fn(|at| named.remove(PRIORS[at].0).unwrap_or(PRIORS[at].1));
        match named.keys().next() {
            Some(name) => Err(format!("there is no feature {name:?}")),
            None if weights.iter().any(|weight| weight.abs() > 1e6) => Err("a weight is beyond a million".into()),
            None => Ok(Self(weights)),
        }
    }
}

impl From<FeatureWeights> for BTreeMap<String, f32> {
    fn from(FeatureWeights(weights): FeatureWeights) -> Self {
        PRIORS
            .iter()
            .zip(weights)
            .map(|((name, _), weight)| (name.to_string(), (weight * 100.0).round() / 100.0))
            .collect()
    }
}
