//! The settings of the `hmm` recogniser.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::features::Calibration;
use super::lexicon::LanguageModelWeights;
use super::library::Adaptation;
use super::search::Beam;
use crate::asr::error::UnfitRecogniser;
use crate::neural::Precision;
use crate::types::Language;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DecodingMethod {
    Beam,
    Greedy,
}

/// `config/default.toml` explains each setting.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HmmOptions {
    pub model: String,
    pub language: Language,
    pub language_check: String,
    pub forced_alignment: bool,
    pub precision: Precision,
    pub decoder: DecodingMethod,
    pub arpa: Option<PathBuf>,
    pub archive_words: usize,
    pub name_bonus: f32,
    pub adaptation: Adaptation,
    pub beam: Beam,
    pub trained_beam: Beam,
    pub weights: LanguageModelWeights,
    pub confidence: Calibration,
}

impl HmmOptions {
    /// How many words of the latest articles the recogniser reads.
    pub fn words_to_read(&self) -> usize {
        let for_adaptation = if self.adaptation.articles > 0 { self.adaptation.library_words } else { 0 };
        for_adaptation.max(if self.arpa.is_none() { self.archive_words } else { 0 })
    }

    /// The network would spell any other language as gibberish in its own.
    pub fn check_language(&self, asked: &Language) -> Result<(), UnfitRecogniser> {
        if *asked == self.language {
            Ok(())
        } else {
            Err(UnfitRecogniser::Hmm { known: self.language.clone(), asked: asked.clone() })
        }
    }
}
