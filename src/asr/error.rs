//! Why speech recognition fails.

use crate::neural::ModelError;
use crate::types::Language;

#[derive(Debug, thiserror::Error)]
pub enum RecogniseError {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Language(#[from] WrongLanguage),
}

pub type Result<T> = std::result::Result<T, RecogniseError>;

#[derive(Debug, thiserror::Error)]
pub enum WrongLanguage {
    #[error(
        "the hmm recogniser's model knows only the language \"{known}\", not \"{asked}\"; use the recogniser whisper or combined, correct the language, train a model for it, or set hmm.model and hmm.language"
    )]
    Hmm { known: Language, asked: Language },
    #[error("the Whisper model does not know the language \"{0}\"; correct it, or leave it out to have it detected")]
    Whisper(Language),
}
