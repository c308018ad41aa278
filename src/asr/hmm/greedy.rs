//! The baseline that the search is measured against: the best unit of each frame.

use super::emissions::{Alphabet, Emissions, Unit};
use super::lattice::TimedWord;

pub fn greedy(emissions: &dyn Emissions, alphabet: &Alphabet) -> Vec<TimedWord> {
    let best_unit = |frame| {
        let score = |unit: &Unit| emissions.scores(frame)[usize::from(*unit)];
        let units = alphabet.letters.iter().map(|&(unit, _)| unit).chain([alphabet.boundary, alphabet.blank]);
        units.max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(alphabet.blank)
    };
    collapse(&(0..emissions.frames()).map(best_unit).collect::<Vec<_>>(), alphabet)
}

/// The words that one unit for each frame spells.
pub fn collapse(path: &[Unit], alphabet: &Alphabet) -> Vec<TimedWord> {
    let mut words = Vec::new();
    let mut open = None;
    for (frame, &unit) in path.iter().enumerate() {
        if let Some(letter) = alphabet.letter(unit) {
            let word = open.get_or_insert(TimedWord { text: String::new(), frames: frame..frame });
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
