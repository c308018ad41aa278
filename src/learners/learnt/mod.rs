//! The one interface through which the service uses the learnt models. Only training imports the learners themselves.

mod file;
mod knowledge;
mod uses;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

pub use super::acts::{Act, Script};
pub use super::translation::Translation;
use crate::types::Language;
pub use file::{LanguageModel, Model, SEAL};
pub use knowledge::{Knowledge, Translator};
pub use uses::Uses;

#[derive(Default)]
pub struct Learnt {
    known: BTreeMap<Language, Knowledge>,
    nothing: Knowledge,
}

impl Learnt {
    pub fn new<'a>(models: impl IntoIterator<Item = &'a LanguageModel>, uses: &Uses) -> Self {
        let mut known = BTreeMap::<Language, Knowledge>::new();
        for LanguageModel { language, model, .. } in models {
            let languages = match model {
                Model::Translations(dictionary) => &dictionary.languages[..],
                _ => std::slice::from_ref(language),
            };
            for language in languages {
                known.entry(language.clone()).or_default().add(model.clone(), uses);
            }
        }
        Self { known, nothing: Knowledge::default() }
    }

    pub fn of(&self, language: &Language) -> &Knowledge {
        self.known.get(language).unwrap_or(&self.nothing)
    }

    /// One translator for each active dictionary that has the language.
    pub fn translators<'a>(&'a self, from: &'a Language) -> impl Iterator<Item = Translator<'a>> {
        self.of(from).translators(from, |to| self.of(to))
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
