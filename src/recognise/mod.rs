//! From speech segments to timed words.
//!
//! Each recogniser gives candidate words with the evidence for them, and `confidence` settles which stand.

mod batch;
mod combined;
pub mod confidence;
pub mod hmm;
mod names;
mod pieces;
mod screen;
mod stretches;
pub mod whisper;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::audio::Pcm;
use crate::neural::ModelError;
use crate::types::{Alternative, Language, ModelId, Seconds, Segment};
pub use batch::{Batch, Batching};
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
        "the hmm recogniser's model knows only the language \"{known}\", not \"{asked}\"; use the recogniser whisper or combined, correct the language, train a model for it, or set hmm.model and hmm.language"
    )]
    Hmm { known: Language, asked: Language },
    #[error("the Whisper model does not know the language \"{0}\"; correct it, or leave it out to have it detected")]
    Whisper(Language),
}

/// What is known of a recording's language.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sqlx::FromRow)]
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sqlx::FromRow)]
pub struct Order {
    pub recogniser: RecogniserName,
    pub preset: Preset,
    #[sqlx(flatten)]
    pub spoken: Spoken,
    /// The active model that takes the pretrained network's place. Such a job is never sent to another machine.
    #[serde(skip)]
    #[sqlx(skip)]
    pub trained: Option<ActiveModel>,
}

#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct ActiveModel {
    pub id: ModelId,
    pub language: Language,
    pub channel: Option<String>,
    pub encoder: bool,
}

impl Order {
    /// `active` has the latest first. A channel's model goes before a language's, and settles a language that is not given.
    pub fn choose_model(&mut self, active: &[ActiveModel], channel: Option<&str>) {
        let (Spoken { language, is_given }, channel) = (&self.spoken, channel.map(str::to_lowercase));
        let of_channel = |model: &&ActiveModel| {
            channel.is_some()
                && model.channel.as_deref().map(str::to_lowercase) == channel
                && (!is_given || model.language == *language)
        };
        let of_language = || active.iter().find(|model| model.channel.is_none() && model.language == *language);
        self.trained = active
            .iter()
            .find(of_channel)
            .or_else(of_language)
            .filter(|_| self.recogniser != RecogniserName::Whisper)
            .cloned();
    }
}

/// How far recognition has come. It is all that a job needs to resume.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, sqlx::FromRow)]
pub struct Position {
    /// All speech before this time is done.
    #[sqlx(rename = "heard_until")]
    pub until: Seconds,
    /// The words so far in each language.
    #[sqlx(json)]
    pub languages: BTreeMap<Language, usize>,
}

impl Position {
    /// What the next batch takes the language to be: unless it is given, the one that was heard most so far.
    pub fn expectation(&self, spoken: &Spoken) -> Spoken {
        let language = self.main_language().filter(|_| !spoken.is_given).unwrap_or(&spoken.language).clone();
        Spoken { language, is_given: spoken.is_given }
    }

    pub fn advance(&mut self, batch: Self) {
        self.until = batch.until;
        batch.languages.into_iter().for_each(|(tag, words)| *self.languages.entry(tag).or_default() += words);
    }

    pub fn main_language(&self) -> Option<&Language> {
        self.languages.iter().filter(|(_, words)| **words > 0).max_by_key(|(_, words)| **words).map(|(tag, _)| tag)
    }
}

/// One batch.
#[derive(Default)]
pub struct Heard {
    /// In order of time.
    pub contests: Vec<Contest>,
    /// From the HMM's lattices.
    pub alternatives: Vec<Alternative>,
    pub warnings: Vec<String>,
    /// Its end, and its own words in each language.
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
    /// Favours these spellings wherever the sound allows them.
    pub fn listening_for(mut self, names: &[String]) -> Self {
        let hmm = match &mut self {
            Self::Hmm(hmm, _) => Some(hmm),
            Self::Whisper(whisper, hmm) => {
                whisper.names = whisper::Names::new(names, &whisper.model.vocabulary, whisper.options.name_bonus);
                hmm.as_mut()
            }
        };
        if let Some(hmm::Recogniser { acoustics: hmm::Acoustics::Pretrained(own), options }) = hmm {
            own.lexicon = own.lexicon.with_names(names, &options.language, options.name_bonus);
        }
        self
    }

    /// The next batch, or `None` when there is no more speech.
    pub fn hear_next(
        &self,
        pcm: &Pcm,
        segments: &[Segment],
        spoken: &Spoken,
        from: &Position,
    ) -> Result<Option<Heard>> {
        let batching = match self {
            Self::Hmm(..) => Batching::ForHmm,
            Self::Whisper(whisper, _) => Batching::ForWhisper { windows: whisper.options.batch },
        };
        let batch = batching.next(pcm, segments, from.until)?;
        batch.map(|batch| self.hear(pcm, batch, &from.expectation(spoken))).transpose()
    }

    /// It depends on nothing but the arguments, so it gives the same on any machine and after any restart.
    pub fn hear(&self, pcm: &Pcm, Batch { pieces, until }: Batch, spoken: &Spoken) -> Result<Heard> {
        let mut heard = Heard { position: Position { until, ..Position::default() }, ..Heard::default() };
        match self {
            Self::Hmm(hmm, screen) => {
                for hearing in hmm.hear(pcm, &pieces)? {
                    heard.search_time += hearing.search_time;
                    if spoken.is_given || screen.passes(pcm, &hearing, &hmm.options.language, &mut heard.warnings)? {
                        heard.contests.extend(hearing.candidates().map(Contest::unopposed));
                        heard.alternatives.extend(hearing.alternatives());
                    }
                }
                heard.position.languages.insert(hmm.options.language.clone(), heard.contests.len());
            }
            Self::Whisper(whisper, hmm) => {
                combined::hear(whisper, hmm.as_ref(), pcm, &whisper.windows(pcm, pieces, spoken)?, &mut heard)?;
            }
        }
        Ok(heard)
    }
}
