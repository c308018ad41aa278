//! What people change in a broadcast's words and stories.
//!
//! Edits are tied to times, not to places in a list, so they outlast another pass of recognition.

mod cuts;
mod spelling;
mod words;

pub use cuts::{Cut, CutEdit, spoken_in};
pub use spelling::Spellings;
pub use words::{Correction, correct};

use crate::types::{Seconds, Word};

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum EditError {
    #[error("no word is spoken from {0} to {1}")]
    NoWords(Seconds, Seconds),
    #[error("that would leave a story without words; merge or delete it instead")]
    EmptyStory,
    #[error("there is no such story in this broadcast")]
    NoStory,
    #[error("this is the last story, so there is none to merge it with")]
    NoNextStory,
}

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
