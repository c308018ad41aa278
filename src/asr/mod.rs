//! From speech segments to timed words.
//!
//! Each recogniser gives candidate words with the evidence for them, and `confidence` settles which stand.

mod batch;
mod combined;
pub mod confidence;
pub mod hmm;
mod language_id;
mod pieces;
mod request;
mod stretches;
pub mod whisper;

use std::time::Duration;

use crate::audio::Pcm;
use crate::neural::ModelError;
use crate::types::{Alternative, Language, Segment};
pub use batch::{Batch, Batching};
use confidence::ConfusionSet;
pub use language_id::LanguageIdentifier;
pub use request::{ActiveModel, LanguageHint, RecognitionRequest, Watermark};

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

/// One batch.
#[derive(Default)]
pub struct BatchHypotheses {
    /// In order of time.
    pub confusion_sets: Vec<ConfusionSet>,
    /// From the HMM's lattices.
    pub alternatives: Vec<Alternative>,
    pub warnings: Vec<String>,
    /// Its end, and its own words in each language.
    pub position: Watermark,
    /// In the HMM search, summed over threads.
    pub search_time: Duration,
}

pub enum Recogniser {
    Hmm(hmm::Recogniser, LanguageIdentifier),
    /// With an HMM, this is `combined`.
    Whisper(whisper::Recogniser, Option<hmm::Recogniser>),
}

impl Recogniser {
    /// Favours these spellings wherever the sound allows them.
    pub fn with_hotwords(mut self, names: &[String]) -> Self {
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
    pub fn transcribe_next(
        &self,
        pcm: &Pcm,
        segments: &[Segment],
        spoken: &LanguageHint,
        from: &Watermark,
    ) -> Result<Option<BatchHypotheses>> {
        let batching = match self {
            Self::Hmm(..) => Batching::ForHmm,
            Self::Whisper(whisper, _) => Batching::ForWhisper { windows: whisper.options.batch },
        };
        let batch = batching.next(pcm, segments, from.until)?;
        batch.map(|batch| self.transcribe(pcm, batch, &from.expectation(spoken))).transpose()
    }

    /// It depends on nothing but the arguments, so it gives the same on any machine and after any restart.
    pub fn transcribe(
        &self,
        pcm: &Pcm,
        Batch { pieces, until }: Batch,
        spoken: &LanguageHint,
    ) -> Result<BatchHypotheses> {
        let mut heard =
            BatchHypotheses { position: Watermark { until, ..Watermark::default() }, ..BatchHypotheses::default() };
        match self {
            Self::Hmm(hmm, screen) => {
                for hearing in hmm.transcribe(pcm, &pieces)? {
                    heard.search_time += hearing.search_time;
                    if spoken.is_given || screen.passes(pcm, &hearing, &hmm.options.language, &mut heard.warnings)? {
                        heard.confusion_sets.extend(hearing.candidates().map(ConfusionSet::unopposed));
                        heard.alternatives.extend(hearing.alternatives());
                    }
                }
                heard.position.languages.insert(hmm.options.language.clone(), heard.confusion_sets.len());
            }
            Self::Whisper(whisper, hmm) => {
                combined::transcribe(whisper, hmm.as_ref(), pcm, &whisper.windows(pcm, pieces, spoken)?, &mut heard)?;
            }
        }
        Ok(heard)
    }
}
