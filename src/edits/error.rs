//! Why an edit cannot be applied.

use crate::types::Seconds;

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
