//! The settings of search. `config/default.toml` explains each.

use std::path::PathBuf;

use serde::Deserialize;

use super::index::passages;
use crate::neural::profiles::PROFILES;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SearchOptions {
    pub(super) ranking: RankingMethod,
    embedder: String,
    cross_encoder: String,
    pub(super) cross_encoder_languages: Vec<crate::types::Language>,
    pub(super) alignment: bool,
    pub candidates: usize,
    pub(super) weights: Option<PathBuf>,
    /// A released setting that no longer has an effect.
    pub(super) hurry_when_crowded: Option<bool>,
    pub(super) thesaurus: bool,
    pub thesaurus_files: Vec<PathBuf>,
    pub(super) feedback: bool,
    pub(super) spelling: bool,
    pub(super) sound_alike: bool,
    pub(super) compounds: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RankingMethod {
    Fused,
    Bm25,
    Okapi,
}

impl SearchOptions {
    pub fn embedder(&self) -> Option<&str> {
        unless_blank(&self.embedder)
    }

    pub fn cross_encoder(&self) -> Option<&str> {
        unless_blank(&self.cross_encoder)
    }

    /// Vectors can be compared only if this is the same. `None` if no vectors are made.
    pub fn vector_source(&self) -> Option<String> {
        // Archives may hold vectors that were made without a model's pooling and prefixes. The standard model has neither.
        let usage = |model: &str| if model == PROFILES.standard_embedder { "" } else { " as trained" };
        self.embedder().map(|model| format!("{model} {}{}", passages::SCHEME, usage(model)))
    }
}

fn unless_blank(name: &str) -> Option<&str> {
    Some(name.trim()).filter(|name| !name.is_empty())
}
