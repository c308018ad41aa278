//! The ranking model: a linear ranker that orders the hits, and logistic regressions that calibrate them.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::ScoredDocument;
use super::features::{RankingFeature, RankingFeatures};
use crate::search::MatchStrength;
use crate::search::index::snapshot::Doc;
use crate::text_file;

/// A hit is strong from this probability. docs/methods.md gives the reason for the value.
pub const STRONG_FROM: f32 = 0.45;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "BTreeMap<RankingFeature, f32>", into = "BTreeMap<RankingFeature, f32>")]
pub struct RankingWeights(pub Vec<(RankingFeature, f32)>);

impl From<BTreeMap<RankingFeature, f32>> for RankingWeights {
    fn from(weights: BTreeMap<RankingFeature, f32>) -> Self {
        Self(weights.into_iter().collect())
    }
}

impl From<RankingWeights> for BTreeMap<RankingFeature, f32> {
    fn from(weights: RankingWeights) -> Self {
        weights.0.into_iter().collect()
    }
}

impl RankingWeights {
    pub fn score(&self, features: &RankingFeatures) -> f32 {
        self.0.iter().map(|&(feature, weight)| weight * features[feature]).sum()
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RelevanceModel {
    pub weights: RankingWeights,
    pub bias: f32,
}

/// A probability rests on the question and one document alone, so it stays the same however the archive grows.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RankingModel {
    pub ranker: RankingWeights,
    /// What the rerankers' scores add to the ranker's.
    pub reranker: RankingWeights,
    pub with_embeddings: RelevanceModel,
    pub words_alone: RelevanceModel,
    /// For the documents that are no candidates.
    pub postings_alone: RelevanceModel,
}

impl RankingModel {
    pub fn load(path: Option<&Path>) -> io::Result<Self> {
        let Some(path) = path else { return Ok(serde_json::from_str(include_str!("weights.json"))?) };
        let fault =
            |error| io::Error::other(format!("{} is not a file from `aircheck learn search`: {error}", path.display()));
        serde_json::from_str(&text_file::read_utf8(path)?).map_err(fault)
    }

    pub fn judge_candidate(&self, doc: Doc, features: RankingFeatures) -> ScoredDocument {
        let relevance = if features.has_embeddings() { &self.with_embeddings } else { &self.words_alone };
        ScoredDocument { features: Some(Box::new(features)), ..self.judge(doc, &features, relevance) }
    }

    pub fn judge_by_postings(&self, doc: Doc, features: &RankingFeatures) -> ScoredDocument {
        self.judge(doc, features, &self.postings_alone)
    }

    fn judge(&self, doc: Doc, features: &RankingFeatures, relevance: &RelevanceModel) -> ScoredDocument {
        let probability = (1.0 + (-relevance.weights.score(features) - relevance.bias).exp()).recip();
        let strength = if probability >= STRONG_FROM { MatchStrength::Strong } else { MatchStrength::Weak };
        ScoredDocument {
            probability: Some(probability),
            ..ScoredDocument::new(doc, self.ranker.score(features), strength)
        }
    }
}
