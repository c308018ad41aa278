//! From speech segments to timed words.
//!
//! Each recogniser gives candidate words with the evidence for them, and `confidence` settles which stand.

mod batch;
mod combined;
pub mod confidence;
mod error;
pub mod hmm;
mod hypotheses;
mod language_id;
mod pieces;
mod request;
mod stretches;
pub mod whisper;

use crate::audio::Pcm;
use crate::types::Segment;
pub use batch::{Batch, Batching};
use confidence::ConfusionSet;
use error::Result;
pub use error::{RecogniseError, WrongLanguage};
pub use hypotheses::BatchHypotheses;
pub use language_id::LanguageIdentifier;
pub use request::{ActiveModel, LanguageHint, RecognitionRequest, Watermark};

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
