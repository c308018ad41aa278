//! What speaks for a word of the search, chiefly its gamma in two lattices.
//!
//! A word list makes the search's own lattice too sure: it prunes the rival spellings that show a word was hard to
//! hear. So gamma is also taken in the lattice of a search by sound alone.

use serde::{Deserialize, Serialize};

use super::emissions::Emissions;
use super::lattice::{Lattice, TimedWord};
use super::search::Beam;
use crate::asr::confidence::{Evidence, around, log_odds};

pub const SOUND_BEAM: Beam = Beam { width: 10.0, paths: 30 };
/// A lattice holds only what the beam let through, so its certainty is never complete.
const GAMMA_MARGIN: f32 = 0.01;

/// `config/default.toml` explains each.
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
    pub fn log_odds(self, words: &[&TimedWord], lattice: &Lattice, by_sound: &Lattice) -> Vec<f32> {
        let of = |lattice: &Lattice| lattice.gammas(words, self.scale).into_iter().map(|p| log_odds(p, GAMMA_MARGIN));
        let sum = |(search, sound)| self.search_weight * search + self.sound_weight * sound + self.offset;
        of(lattice).zip(of(by_sound)).map(sum).collect()
    }
}

/// For the word `at`, given the log odds of all.
pub fn gather(word: &TimedWord, at: usize, gammas: &[f32], by_sound: &Lattice, emissions: &dyn Emissions) -> Evidence {
    let frames = word.frames.len() as f32;
    let letters = word.text.chars().count() as f32;
    let doubt = |frame: usize| -emissions.scores(frame).iter().copied().fold(f32::MIN, f32::max);
    let doubt: f32 = word.frames.clone().map(doubt).sum();
    vec![
        ("gamma", gammas[at]),
        ("neighbours", around(gammas, at, 1)),
        ("surroundings", around(gammas, at, 6)),
        ("spellings", (by_sound.spellings_at(word.middle()).max(1) as f32).ln()),
        ("acoustic_doubt", (doubt / frames + 1e-3).ln()),
        ("letters", letters.ln()),
        ("pace", (frames / letters).ln()),
    ]
}
