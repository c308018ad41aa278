//! Manual edits to a broadcast's transcript and story boundaries, and how they are undone.
//!
//! Edits are tied to times, not to places in a list, so they outlast another pass of recognition.

mod cuts;
mod error;
mod spelling;
mod undo;
mod unspaced;
mod words;

pub use cuts::{Cut, CutEdit, spoken_in};
pub use error::EditError;
pub use spelling::Spellings;
pub use undo::Reversal;
pub use words::{Correction, correct};

use crate::types::Word;

pub enum Edit {
    Words(Vec<Correction>),
    Stories(CutEdit),
}

impl Edit {
    /// Gives the way back, and the text that each correction replaced.
    pub fn apply(&mut self, words: &mut Vec<Word>, cuts: &mut Vec<Cut>) -> Result<(Reversal, Vec<String>), EditError> {
        match self {
            Self::Stories(edit) => {
                let before = cuts.clone();
                edit.apply(cuts, words)?;
                Ok((Reversal::of_cuts(&before, cuts), Vec::new()))
            }
            Self::Words(corrections) => {
                let mut replaced = Vec::new();
                let mut spans = Vec::new();
                for correction in corrections {
                    correction.check(words)?;
                    let old = correct(words, correction);
                    spans.extend(old.iter().map(|word| word.span).chain([correction.span()]));
                    replaced.push(Word::join(&old));
                }
                Ok((Reversal::of_words(&spans, cuts), replaced))
            }
        }
    }
}
