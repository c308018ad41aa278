//! The one interface through which the service uses the learnt models. Only training imports the learners themselves.

mod file;
mod knowledge;
mod uses;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

pub use super::acts::{Act, Script};
pub use super::classes::{ClassNgrams, WordClasses};
pub use super::translation::Translation;
use crate::types::Language;
pub use file::{FILE_FORMAT, LearntModel, LearntModelFile};
pub use knowledge::{Knowledge, Translator};
pub use uses::Uses;

#[derive(Default)]
pub struct KnowledgeByLanguage {
    known: BTreeMap<Language, Knowledge>,
    nothing: Knowledge,
}

impl KnowledgeByLanguage {
    pub fn new<'a>(models: impl IntoIterator<Item = &'a LearntModelFile>, uses: &Uses) -> Self {
        let mut known = BTreeMap::<Language, Knowledge>::new();
        for LearntModelFile { language, model, .. } in models {
            let languages = match model {
                LearntModel::Translations(dictionary) => &dictionary.languages[..],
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
pub struct ActiveKnowledge(Mutex<Arc<KnowledgeByLanguage>>);

impl ActiveKnowledge {
    pub fn get(&self) -> Arc<KnowledgeByLanguage> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn set(&self, learnt: KnowledgeByLanguage) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(learnt);
    }
}
