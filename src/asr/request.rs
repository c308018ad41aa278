//! A recognition request: which recogniser, preset and language a recording is transcribed with, and how far that has come.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::types::{Language, ModelId, Preset, RecogniserName, Seconds};

/// What is known of a recording's language.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LanguageHint {
    pub language: Language,
    /// If not, it is a guess that counts only where the sound leaves doubt.
    pub is_given: bool,
}

impl LanguageHint {
    pub fn new(given: Option<Language>, guess: &Language) -> Self {
        Self { is_given: given.is_some(), language: given.unwrap_or_else(|| guess.clone()) }
    }
}

/// How a recording is to be recognised.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecognitionRequest {
    pub recogniser: RecogniserName,
    pub preset: Preset,
    pub spoken: LanguageHint,
    /// The active model that takes the pretrained network's place. Such a job is never sent to another machine.
    #[serde(skip)]
    pub trained: Option<ActiveModel>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ActiveModel {
    pub id: ModelId,
    pub language: Language,
    pub channel: Option<String>,
    pub encoder: bool,
}

impl RecognitionRequest {
    /// `active` has the latest first. A channel's model goes before a language's, and settles a language that is not given.
    pub fn choose_model(&mut self, active: &[ActiveModel], channel: Option<&str>) {
        let (LanguageHint { language, is_given }, channel) = (&self.spoken, channel.map(str::to_lowercase));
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
            .filter(|_| self.recogniser.descriptor().uses_hmm)
            .cloned();
    }
}

/// How far recognition has come. It is all that a job needs to resume.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Watermark {
    /// All speech before this time is done.
    pub until: Seconds,
    /// The words so far in each language.
    pub languages: BTreeMap<Language, usize>,
}

impl Watermark {
    /// What the next batch takes the language to be: unless it is given, the one that was heard most so far.
    pub fn expectation(&self, spoken: &LanguageHint) -> LanguageHint {
        let language = self.main_language().filter(|_| !spoken.is_given).unwrap_or(&spoken.language).clone();
        LanguageHint { language, is_given: spoken.is_given }
    }

    pub fn advance(&mut self, batch: Self) {
        self.until = batch.until;
        batch.languages.into_iter().for_each(|(tag, words)| *self.languages.entry(tag).or_default() += words);
    }

    pub fn main_language(&self) -> Option<&Language> {
        self.languages.iter().filter(|(_, words)| **words > 0).max_by_key(|(_, words)| **words).map(|(tag, _)| tag)
    }
}
