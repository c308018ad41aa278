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
    Unfit(#[from] UnfitRecogniser),
    /// The transcription server is down or set up wrongly, whatever it is sent.
    #[error("{0}")]
    Outage(String),
}

pub type Result<T> = std::result::Result<T, RecogniseError>;

#[derive(Debug, thiserror::Error)]
pub enum UnfitRecogniser {
    #[error(
        "the hmm recogniser's model knows only the language \"{known}\", not \"{asked}\"; use the recogniser whisper or combined, correct the language, train a model for it, or set hmm.model and hmm.language"
    )]
    Hmm { known: Language, asked: Language },
    #[error("the Whisper model does not know the language \"{0}\"; correct it, or leave it out to have it detected")]
    Whisper(Language),
    #[error("the model {model} knows only English, not \"{asked}\"; correct the language, or set whisper.model")]
    EnglishOnly { model: String, asked: Language },
    #[error("the recogniser remote needs the setting remote.url")]
    NoServer,
}
