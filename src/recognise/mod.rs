//! From speech segments to timed words.
//!
//! Each recogniser gives candidate words with the evidence for them, and `confidence` settles which stand.

mod combined;
pub mod confidence;
pub mod hmm;
mod names;
mod pieces;
mod screen;
pub mod whisper;

use std::collections::BTreeMap;
use std::time::Duration;

use crate::audio::Pcm;
use crate::neural::ModelError;
use crate::types::{Language, Seconds, Segment};
use confidence::Contest;
pub use names::{Preset, RecogniserName};
pub use screen::Screen;

#[derive(Debug, thiserror::Error)]
pub enum RecogniseError {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Language(#[from] WrongLanguage),
}

type Result<T> = std::result::Result<T, RecogniseError>;

#[derive(Debug, thiserror::Error)]
pub enum WrongLanguage {
    #[error(
        "the hmm recogniser's model knows only the language \"{known}\", not \"{asked}\"; use the recogniser whisper or combined, correct the language, or set hmm.model and hmm.language"
    )]
    Hmm { known: Language, asked: Language },
    #[error("the Whisper model does not know the language \"{0}\"; correct it, or leave it out to have it detected")]
    Whisper(Language),
}

/// What is known of a recording's language.
#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct Spoken {
    pub language: Language,
    /// If not, it is a guess that counts only where the sound leaves doubt.
    #[sqlx(rename = "language_given")]
    pub is_given: bool,
}

impl Spoken {
    pub fn new(given: Option<Language>, guess: &Language) -> Self {
        Self { is_given: given.is_some(), language: given.unwrap_or_else(|| guess.clone()) }
    }
}

/// How a recording is to be recognised.
#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct Order {
    pub recogniser: RecogniserName,
    pub preset: Preset,
    #[sqlx(flatten)]
    pub spoken: Spoken,
}

/// How far recognition has come. It is all that a job needs to resume.
#[derive(Clone, Debug, Default, PartialEq, sqlx::FromRow)]
pub struct Position {
    /// All speech before this time is done.
    #[sqlx(rename = "heard_until")]
    pub until: Seconds,
    /// The words so far in each language.
    #[sqlx(json)]
    pub languages: BTreeMap<Language, usize>,
}

impl Position {
    pub fn main_language(&self) -> Option<&Language> {
        self.languages.iter().filter(|(_, words)| **words > 0).max_by_key(|(_, words)| **words).map(|(tag, _)| tag)
    }
}

/// One batch.
#[derive(Default)]
pub struct Heard {
    /// In order of time.
    pub contests: Vec<Contest>,
    pub warnings: Vec<String>,
    pub position: Position,
    /// In the HMM search, summed over threads.
    pub search_time: Duration,
}

pub enum Recogniser {
    Hmm(hmm::Recogniser, Screen),
    /// With an HMM, this is `combined`.
    Whisper(whisper::Recogniser, Option<hmm::Recogniser>),
}

impl Recogniser {
    /// The next batch, or `None` when there is no more speech. It depends on nothing but the arguments.
    pub fn hear(&self, pcm: &Pcm, segments: &[Segment], spoken: &Spoken, from: &Position) -> Result<Option<Heard>> {
        let mut heard = Heard { position: from.clone(), ..Heard::default() };
        match self {
            Self::Hmm(hmm, screen) => {
                let (pieces, until) = pieces::next_batch(pcm, segments, from.until)?;
                heard.position.until = until;
                for hearing in hmm.hear(pcm, &pieces)? {
                    heard.search_time += hearing.search_time;
                    if spoken.is_given || screen.passes(pcm, &hearing, &hmm.options.language, &mut heard.warnings)? {
                        heard.contests.extend(hearing.candidates().map(Contest::unopposed));
                    }
                }
            }
            Self::Whisper(whisper, hmm) => {
                let guess = from.main_language().filter(|_| !spoken.is_given).unwrap_or(&spoken.language);
                let spoken = Spoken { language: guess.clone(), is_given: spoken.is_given };
                let (windows, until) = whisper.next_windows(pcm, segments, &spoken, from.until)?;
                heard.position.until = until;
                combined::hear(whisper, hmm.as_ref(), pcm, &windows, &mut heard)?;
            }
        }
        Ok((heard.position.until > from.until).then_some(heard))
    }
}
