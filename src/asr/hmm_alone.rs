//! The `hmm` recogniser: the HMM's own words, without those of speech in another language.

use super::batch::Batching;
use super::confidence::ConfusionSet;
use super::error::Result;
use super::hmm::HmmRecogniser;
use super::pieces::SpeechPiece;
use super::{BatchHypotheses, LanguageHint, LanguageIdentifier, Recogniser};
use crate::audio::Pcm;

pub struct HmmAlone {
    pub hmm: HmmRecogniser,
    pub identifier: LanguageIdentifier,
}

impl Recogniser for HmmAlone {
    fn batching(&self) -> Batching {
        Batching::Pieces
    }

    fn recognise(&self, pcm: &Pcm, pieces: Vec<SpeechPiece>, spoken: &LanguageHint) -> Result<BatchHypotheses> {
        let mut result = BatchHypotheses::default();
        let language = &self.hmm.options.language;
        for hypothesis in self.hmm.transcribe(pcm, &pieces)? {
            result.search_time += hypothesis.search_time;
            if self.identifier.accepts(pcm, &hypothesis, (language, spoken.is_given), &mut result.warnings)? {
                result.confusion_sets.extend(hypothesis.candidates().map(ConfusionSet::unopposed));
                result.alternatives.extend(hypothesis.alternatives());
            }
        }
        result.position.languages.insert(language.clone(), result.confusion_sets.len());
        Ok(result)
    }

    fn set_hotwords(&mut self, hotwords: &[String]) {
        self.hmm.set_hotwords(hotwords);
    }

    fn hmm(&self) -> Option<&HmmRecogniser> {
        Some(&self.hmm)
    }
}
