//! What has been learnt of each language, and the uses that it is put to.

mod file;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Deserialize;

use super::acts::Acts;
use super::associations::Associations;
use super::grammar::Grammar;
use super::phrase_book::PhraseBook;
use super::syllables::Pronouncer;
use super::translation::Dictionary;
use crate::types::{Language, ModelKind};
pub use file::{LanguageModel, Model, SEAL};

/// `config/default.toml` explains each.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Uses {
    pub class_n_grams: bool,
    phrase_terms: bool,
    phrase_keywords: bool,
    phrase_suggestions: bool,
    speech_acts: bool,
    translation: bool,
    translation_choice: bool,
    related_terms: bool,
    collocation_keywords: bool,
    name_pronunciations: bool,
    sound_alike_pronunciations: bool,
    question_subject: bool,
    parsed_titles: bool,
}

impl Uses {
    pub fn need(&self, kind: ModelKind) -> bool {
        match kind {
            ModelKind::Acoustic => false,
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

/// Of one language. Each is there if its use is switched on and its model is active.
#[derive(Clone, Default)]
pub struct Knowledge {
    pub phrase_terms: Option<Arc<PhraseBook>>,
    pub keyword_phrases: Vec<Arc<PhraseBook>>,
    pub suggestions: Option<Arc<PhraseBook>>,
    pub acts: Option<Arc<Acts>>,
    /// Those that translate from it.
    pub dictionaries: Vec<Arc<Dictionary>>,
    pub translation_choice: Option<Arc<Associations>>,
    pub related_terms: Option<Arc<Associations>>,
    pub name_pronouncer: Option<Arc<Pronouncer>>,
    pub sound_alike_pronouncer: Option<Arc<Pronouncer>>,
    pub question_grammar: Option<Arc<Grammar>>,
    pub title_grammar: Option<Arc<Grammar>>,
}

#[derive(Default)]
pub struct Learnt {
    known: BTreeMap<Language, Knowledge>,
    nothing: Knowledge,
}

impl Learnt {
    pub fn new<'a>(models: impl IntoIterator<Item = &'a LanguageModel>, uses: &Uses) -> Self {
        let mut known = BTreeMap::<Language, Knowledge>::new();
        for LanguageModel { language, model, .. } in models {
            let own = known.entry(language.clone()).or_default();
            match model.clone() {
                // The recogniser reads them with the articles, so that workers elsewhere get them too.
                Model::Classes(_) => {}
                Model::Phrases(book) => {
                    own.phrase_terms = uses.phrase_terms.then(|| book.clone());
                    own.suggestions = uses.phrase_suggestions.then(|| book.clone());
                    own.keyword_phrases.extend(uses.phrase_keywords.then_some(book));
                }
                Model::Collocations(book) => own.keyword_phrases.extend(uses.collocation_keywords.then_some(book)),
                Model::Acts(acts) => own.acts = uses.speech_acts.then_some(acts),
                Model::Associations(model) => {
                    own.translation_choice = uses.translation_choice.then(|| model.clone());
                    own.related_terms = uses.related_terms.then_some(model);
                }
                Model::Syllables(model) => {
                    own.name_pronouncer = uses.name_pronunciations.then(|| model.clone());
                    own.sound_alike_pronouncer = uses.sound_alike_pronunciations.then_some(model);
                }
                Model::Grammar(grammar) => {
                    own.question_grammar = uses.question_subject.then(|| grammar.clone());
                    own.title_grammar = uses.parsed_titles.then_some(grammar);
                }
                Model::Translations(dictionary) => {
                    for from in dictionary.languages.iter().filter(|_| uses.translation) {
                        known.entry(from.clone()).or_default().dictionaries.push(dictionary.clone());
                    }
                }
            }
        }
        Self { known, nothing: Knowledge::default() }
    }

    pub fn of(&self, language: &Language) -> &Knowledge {
        self.known.get(language).unwrap_or(&self.nothing)
    }
}

/// What serves now. A search or a job keeps what it started with.
#[derive(Default)]
pub struct Serving(Mutex<Arc<Learnt>>);

impl Serving {
    pub fn get(&self) -> Arc<Learnt> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn set(&self, learnt: Learnt) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(learnt);
    }
}
