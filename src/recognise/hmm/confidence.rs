//! The probability that a word is right, from its gamma in two lattices.
//!
//! A word list makes the search's own lattice too sure: it prunes the rival spellings that show a word was hard to
//! hear. So gamma is also taken in the lattice of a search by sound alone.

use serde::Deserialize;

use super::lattice::{Lattice, TimedWord};
use super::search::Beam;

pub const SOUND_BEAM: Beam = Beam { width: 10.0, paths: 30 };
/// A lattice holds only what the beam let through, so its certainty is never complete.
const GAMMA_CAP: f32 = 0.99;

/// `config/default.toml` explains each.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    pub scale: f32,
    pub search_weight: f32,
    pub sound_weight: f32,
    pub offset: f32,
}

impl Calibration {
    pub fn confidences(self, words: &[&TimedWord], lattice: &Lattice, by_sound: &Lattice) -> Vec<f32> {
        let log_odds = |lattice: &Lattice| {
            let capped =
                lattice.gammas(words, self.scale).into_iter().map(|gamma| gamma.clamp(1.0 - GAMMA_CAP, GAMMA_CAP));
            capped.map(|gamma| (gamma / (1.0 - gamma)).ln())
        };
        let confidence = |(search, sound): (f32, f32)| {
            let odds = (self.search_weight * search + self.sound_weight * sound + self.offset).exp();
            (1000.0 * odds / (1.0 + odds)).round() / 1000.0
        };
        log_odds(lattice).zip(log_odds(by_sound)).map(confidence).collect()
    }
}
