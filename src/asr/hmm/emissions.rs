//! Emission scores: all that the search knows of the acoustic model.

/// A column of the emissions: a letter, the blank or the word boundary.
pub type CtcUnit = u16;

/// Acoustic scores for one piece of audio.
pub trait Emissions {
    fn frames(&self) -> usize;

    /// `[units]` log scores for one frame.
    fn scores(&self, frame: usize) -> &[f32];
}

/// `[frames, units]` log scores in memory.
pub struct ScoreTable {
    pub units: usize,
    pub scores: Vec<f32>,
}

impl Emissions for ScoreTable {
    fn frames(&self) -> usize {
        self.scores.len() / self.units
    }

    fn scores(&self, frame: usize) -> &[f32] {
        &self.scores[frame * self.units..][..self.units]
    }
}

/// What the units mean. Units that are not named here are never used.
#[derive(Clone, Debug)]
pub struct Alphabet {
    pub blank: CtcUnit,
    pub boundary: CtcUnit,
    /// The unit of each letter, in lower case.
    pub letters: Vec<(CtcUnit, char)>,
}

impl Alphabet {
    pub fn letter(&self, unit: CtcUnit) -> Option<char> {
        self.letters.iter().find(|(known, _)| *known == unit).map(|&(_, letter)| letter)
    }

    /// The units of a word, or `None` if it has a letter that no unit stands for.
    pub fn spell(&self, word: &str) -> Option<Vec<CtcUnit>> {
        word.chars()
            .map(|letter| self.letters.iter().find(|(_, known)| *known == letter).map(|&(unit, _)| unit))
            .collect()
    }
}

#[cfg(test)]
pub mod testing {
    use super::*;

    pub const UNITS: usize = 4;

    pub fn alphabet() -> Alphabet {
        Alphabet { blank: 0, boundary: 1, letters: vec![(2, 'a'), (3, 'b')] }
    }

    /// Each frame is sure of its unit in `path`, of the units `_`, space, `a` and `b`.
    pub fn clear_scores(path: &str) -> ScoreTable {
        let frame = |spoken| "_ ab".chars().map(move |unit| if unit == spoken { 0.0 } else { -30.0 });
        ScoreTable { units: UNITS, scores: path.chars().flat_map(frame).collect() }
    }
}
