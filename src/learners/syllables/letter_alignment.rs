//! Letter-to-phone alignment by EM: each letter stands for no, one or two phones.

use rustc_hash::FxHashMap;

use crate::learners::corpus::{BOUNDARY, Symbol};
use crate::learners::em::{self, EmModel};

/// The initial weights of a letter with no, one and two phones.
const INITIAL_PROBABILITIES: [f64; 3] = [0.1, 1.0, 0.01];
/// This floor keeps every word possible, however unlike the training words it is.
const UNSEEN: f64 = 1e-8;
const ITERATIONS: usize = 5;
const ENOUGH_WORDS: usize = 15_000;

pub type LettersAndPhones = (Vec<char>, Vec<Symbol>);
type LetterPhoneTable = FxHashMap<(char, [Symbol; 2]), f64>;

#[derive(Default)]
pub struct LetterAligner(LetterPhoneTable);

/// A letter, the phone that it starts at, and how many it takes.
type LetterStep = (usize, usize, usize);

/// All possible steps, in the order of the letters.
fn steps((letters, phones): &LettersAndPhones) -> impl DoubleEndedIterator<Item = LetterStep> {
    let from = move |letter, phone| {
        (0..=2).filter(move |count| phone + count <= phones.len()).map(move |count| (letter, phone, count))
    };
    (0..letters.len())
        .flat_map(move |letter| (0..=phones.len().min(2 * letter)).flat_map(move |phone| from(letter, phone)))
}

fn key((letters, phones): &LettersAndPhones, (letter, phone, count): LetterStep) -> (char, [Symbol; 2]) {
    (letters[letter], [0, 1].map(|at| if at < count { phones[phone + at] } else { BOUNDARY }))
}

impl LetterAligner {
    pub fn learn(words: &[LettersAndPhones]) -> Self {
        em::run(
            Self::default(),
            &Vec::from_iter(words.iter().step_by(words.len().div_ceil(ENOUGH_WORDS)).cloned()),
            ITERATIONS,
        )
    }

    fn probability(&self, word: &LettersAndPhones, step: LetterStep) -> f64 {
        if self.0.is_empty() {
            INITIAL_PROBABILITIES[step.2]
        } else {
            self.0.get(&key(word, step)).map_or(UNSEEN, |own| own.max(UNSEEN))
        }
    }

    /// `[letter][phone]`: the ways from there to the end, put together by `join`.
    fn onwards(&self, word: &LettersAndPhones, join: fn(f64, f64) -> f64) -> Vec<Vec<f64>> {
        let mut table = vec![vec![0.0; word.1.len() + 1]; word.0.len() + 1];
        table[word.0.len()][word.1.len()] = 1.0;
        for step @ (letter, phone, count) in steps(word).rev() {
            table[letter][phone] =
                join(table[letter][phone], self.probability(word, step) * table[letter + 1][phone + count]);
        }
        table
    }

    /// Each letter's phones. `None` for an abbreviation, which has too many.
    pub fn align<'a>(&self, word: &'a LettersAndPhones) -> Option<Vec<&'a [Symbol]>> {
        let best = self.onwards(word, f64::max);
        let mut phone = 0;
        let own = |letter: usize| {
            let is_best = |&count: &usize| {
                best[letter][phone] == self.probability(word, (letter, phone, count)) * best[letter + 1][phone + count]
            };
            let count = (0..=2.min(word.1.len() - phone)).find(is_best)?;
            phone += count;
            Some(&word.1[phone - count..phone])
        };
        (best[0][0] > 0.0).then(|| (0..word.0.len()).map(own).collect())?
    }
}

impl EmModel for LetterAligner {
    type Observation = LettersAndPhones;
    type Counts = LetterPhoneTable;

    fn no_counts(&self) -> LetterPhoneTable {
        LetterPhoneTable::default()
    }

    fn expect(&self, word: &LettersAndPhones, counts: &mut LetterPhoneTable) -> f64 {
        let onwards = self.onwards(word, |a, b| a + b);
        if onwards[0][0] == 0.0 {
            return 0.0;
        }
        let mut so_far = vec![vec![0.0; word.1.len() + 1]; word.0.len() + 1];
        so_far[0][0] = 1.0 / onwards[0][0];
        for step @ (letter, phone, count) in steps(word) {
            let reached = so_far[letter][phone] * self.probability(word, step);
            so_far[letter + 1][phone + count] += reached;
            *counts.entry(key(word, step)).or_default() += reached * onwards[letter + 1][phone + count];
        }
        onwards[0][0].ln()
    }

    fn maximise(&self, mut counts: LetterPhoneTable) -> Self {
        let mut totals = FxHashMap::<char, f64>::default();
        counts.iter().for_each(|((letter, _), count)| *totals.entry(*letter).or_insert(UNSEEN) += count);
        counts.iter_mut().for_each(|((letter, _), count)| *count /= totals[letter]);
        Self(counts)
    }
}
