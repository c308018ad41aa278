//! Manual edits to a broadcast's transcript and story boundaries.
//!
//! Edits are tied to times, not to places in a list, so they outlast another pass of recognition.

mod cuts;
mod error;
mod spelling;
mod unspaced;
mod words;

pub use cuts::{Cut, CutEdit, spoken_in};
pub use error::EditError;
pub use spelling::Spellings;
pub use words::{Correction, correct};

use crate::types::Word;

pub enum Edit {
    Words(Vec<Correction>),
    Stories(CutEdit),
}

impl Edit {
    pub fn apply(&self, words: &mut Vec<Word>, cuts: &mut Vec<Cut>) -> Result<(), EditError> {
        match self {
            Self::Stories(edit) => edit.apply(cuts, words),
            Self::Words(corrections) => corrections.iter().try_for_each(|correction| {
                correction.check(words)?;
                correct(words, correction);
                Ok(())
            }),
        }
    }
}
