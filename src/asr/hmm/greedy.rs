//! Greedy CTC decoding, which takes the best unit of each frame. It is the baseline for the beam search.

use super::emissions::{Alphabet, CtcUnit, Emissions};
use super::lattice::LatticeWord;

pub fn greedy(emissions: &dyn Emissions, alphabet: &Alphabet) -> Vec<LatticeWord> {
    let best_unit = |frame| {
        let score = |unit: &CtcUnit| emissions.scores(frame)[usize::from(*unit)];
        let units = alphabet.letters.iter().map(|&(unit, _)| unit).chain([alphabet.boundary, alphabet.blank]);
        units.max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(alphabet.blank)
    };
    collapse(&(0..emissions.frames()).map(best_unit).collect::<Vec<_>>(), alphabet)
}

/// The words that one unit for each frame spells.
pub fn collapse(path: &[CtcUnit], alphabet: &Alphabet) -> Vec<LatticeWord> {
    let mut words = Vec::new();
    let mut open = None;
    for (frame, &unit) in path.iter().enumerate() {
        if let Some(letter) = alphabet.letter(unit) {
            let word = open.get_or_insert(LatticeWord { text: String::new(), frames: frame..frame });
            if frame == 0 || path[frame - 1] != unit {
                word.text.push(letter);
            }
            word.frames.end = frame + 1;
        } else if unit == alphabet.boundary {
            words.extend(open.take());
        }
    }
    words.extend(open);
    words
}
