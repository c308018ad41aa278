//! Automatic speech recognition (ASR): from speech segments to timed words.
//!
//! Each recogniser gives word hypotheses with their confidence features, and `confidence` chooses among them.

mod batch;
mod combined;
pub mod confidence;
mod error;
pub mod hmm;
mod hypotheses;
mod language_id;
mod overlap;
mod pieces;
mod request;
pub mod whisper;

use crate::audio::Pcm;
use crate::types::Segment;
pub use batch::{Batch, Batching};
use confidence::ConfusionSet;
use error::Result;
pub use error::{RecogniseError, WrongLanguage};
use hmm::HmmRecogniser;
pub use hypotheses::BatchHypotheses;
pub use language_id::LanguageIdentifier;
pub use request::{ActiveModel, LanguageHint, RecognitionRequest, Watermark};
use whisper::WhisperRecogniser;

pub enum Recogniser {
    Hmm(HmmRecogniser, LanguageIdentifier),
    /// With an HMM, this is `combined`.
    Whisper(WhisperRecogniser, Option<HmmRecogniser>),
}

impl Recogniser {
    /// Biases the search towards these spellings wherever the audio allows them.
    pub fn with_hotwords(mut self, hotwords: &[String]) -> Self {
        let hmm = match &mut self {
            Self::Hmm(hmm, _) => Some(hmm),
            Self::Whisper(whisper, hmm) => {
                whisper.hotwords =
                    whisper::Hotwords::new(hotwords, &whisper.model.vocabulary, whisper.options.name_bonus);
                hmm.as_mut()
            }
        };
        if let Some(HmmRecogniser { acoustics: hmm::Acoustics::Pretrained(own), options }) = hmm {
            own.lexicon = own.lexicon.with_hotwords(hotwords, &options.language, options.name_bonus);
        }
        self
    }

    /// Transcribes the next batch. Returns `None` when there is no more speech.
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

    /// The result depends only on the arguments, so it is the same on any machine and after any restart.
    pub fn transcribe(
        &self,
        pcm: &Pcm,
        Batch { pieces, until }: Batch,
        spoken: &LanguageHint,
    ) -> Result<BatchHypotheses> {
        let mut result =
            BatchHypotheses { position: Watermark { until, ..Watermark::default() }, ..BatchHypotheses::default() };
        match self {
            Self::Hmm(hmm, identifier) => {
                for hypothesis in hmm.transcribe(pcm, &pieces)? {
                    result.search_time += hypothesis.search_time;
                    if spoken.is_given
                        || identifier.accepts(pcm, &hypothesis, &hmm.options.language, &mut result.warnings)?
                    {
                        result.confusion_sets.extend(hypothesis.candidates().map(ConfusionSet::unopposed));
                        result.alternatives.extend(hypothesis.alternatives());
                    }
                }
                result.position.languages.insert(hmm.options.language.clone(), result.confusion_sets.len());
            }
            Self::Whisper(whisper, hmm) => {
                combined::transcribe(whisper, hmm.as_ref(), pcm, &whisper.windows(pcm, pieces, spoken)?, &mut result)?;
            }
        }
        Ok(result)
    }
}
