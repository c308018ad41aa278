//! The settings that switch each use of a learnt model on or off.

use serde::Deserialize;

use crate::types::ModelKind;

/// `config/default.toml` explains each.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Uses {
    pub class_n_grams: bool,
    pub(super) phrase_terms: bool,
    pub(super) phrase_keywords: bool,
    pub(super) phrase_suggestions: bool,
    pub(super) speech_acts: bool,
    pub(super) translation: bool,
    pub(super) translation_choice: bool,
    pub(super) related_terms: bool,
    pub(super) collocation_keywords: bool,
    pub(super) name_pronunciations: bool,
    pub(super) sound_alike_pronunciations: bool,
    pub(super) question_subject: bool,
    pub(super) parsed_titles: bool,
}

impl Uses {
    pub fn need(&self, kind: ModelKind) -> bool {
        match kind {
            ModelKind::Acoustic | ModelKind::Stories => false,
            ModelKind::Classes => self.class_n_grams,
            ModelKind::Phrases => self.phrase_terms || self.phrase_keywords || self.phrase_suggestions,
            ModelKind::Acts => self.speech_acts,
            ModelKind::Translations => self.translation,
            ModelKind::Associations => self.translation_choice || self.related_terms,
            ModelKind::Collocations => self.collocation_keywords,
            ModelKind::Syllables => self.name_pronunciations || self.sound_alike_pronunciations,
            ModelKind::Grammar => self.question_subject || self.parsed_titles,
        }
    }
}
