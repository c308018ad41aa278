//! Confidence features of a word of the HMM search, chiefly its posterior (gamma) in two lattices.
//!
//! A word list makes the search's own lattice too sure: it prunes the competing spellings that show that a word was
//! unclear. So gamma is also taken in the lattice of a purely acoustic search.

use serde::{Deserialize, Serialize};

use super::emissions::Emissions;
use super::lattice::{Lattice, LatticeWord};
use super::search::Beam;
use crate::asr::confidence::{ConfidenceFeatures, around, log_odds};

pub const ACOUSTIC_BEAM: Beam = Beam { width: 10.0, paths: 30 };
/// A lattice holds only what the beam let through, so its certainty is never complete.
const GAMMA_MARGIN: f32 = 0.01;

/// `config/default.toml` explains each setting.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    pub scale: f32,
    pub search_weight: f32,
    pub sound_weight: f32,
    pub offset: f32,
}

impl Calibration {
    /// The log odds of each word from both gammas.
    pub fn log_odds(self, words: &[&LatticeWord], lattice: &Lattice, acoustic_lattice: &Lattice) -> Vec<f32> {
        let of = |lattice: &Lattice| lattice.gammas(words, self.scale).into_iter().map(|p| log_odds(p, GAMMA_MARGIN));
        let sum = |(search, utterance)| self.search_weight * search + self.sound_weight * utterance + self.offset;
        of(lattice).zip(of(acoustic_lattice)).map(sum).collect()
    }
}

/// The features of the word `at`, given the log odds of all words.
pub fn gather(
    word: &LatticeWord,
    at: usize,
    gammas: &[f32],
    acoustic_lattice: &Lattice,
    emissions: &dyn Emissions,
) -> ConfidenceFeatures {
    let frames = word.frames.len() as f32;
    let letters = word.text.chars().count() as f32;
    let doubt = |frame: usize| -emissions.scores(frame).iter().copied().fold(f32::MIN, f32::max);
    let doubt: f32 = word.frames.clone().map(doubt).sum();
    vec![
        ("gamma", gammas[at]),
        ("neighbours", around(gammas, at, 1)),
        ("surroundings", around(gammas, at, 6)),
        ("spellings", (acoustic_lattice.spellings_at(word.middle()).max(1) as f32).ln()),
        ("acoustic_doubt", (doubt / frames + 1e-3).ln()),
        ("letters", letters.ln()),
        ("pace", (frames / letters).ln()),
    ]
}
