//! A learnt model of any kind, and its file format.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::learners::acts::Acts;
use crate::learners::associations::Associations;
use crate::learners::classes::WordClasses;
use crate::learners::findings::Findings;
use crate::learners::grammar::Grammar;
use crate::learners::phrase_book::PhraseBook;
use crate::learners::syllables::Pronouncer;
use crate::learners::translation::BilingualDictionary;
use crate::model_file::Seal;
use crate::types::{Language, ModelKind};

/// A change to any type within [`LanguageModel`], or to the features that one is given, needs a new version and a
/// reader for the old one.
pub const SEAL: Seal = Seal { magic: b"aircheck language model\n", version: 1, maker: "aircheck learn" };

#[derive(Clone, Serialize, Deserialize)]
pub enum Model {
    Classes(Arc<WordClasses>),
    Phrases(Arc<PhraseBook>),
    Acts(Arc<Acts>),
    Translations(Arc<BilingualDictionary>),
    Associations(Arc<Associations>),
    Collocations(Arc<PhraseBook>),
    Syllables(Arc<Pronouncer>),
    Grammar(Arc<Grammar>),
}

#[derive(Serialize, Deserialize)]
pub struct LanguageModel {
    /// A dictionary is filed under the second of its two languages.
    pub language: Language,
    pub findings: Findings,
    pub model: Model,
}

impl LanguageModel {
    pub fn new<T>(language: &Language, kind: fn(Arc<T>) -> Model, (model, findings): (T, Findings)) -> Self {
        Self { language: language.clone(), findings, model: kind(Arc::new(model)) }
    }

    pub fn kind(&self) -> ModelKind {
        match self.model {
            Model::Classes(_) => ModelKind::Classes,
            Model::Phrases(_) => ModelKind::Phrases,
            Model::Acts(_) => ModelKind::Acts,
            Model::Translations(_) => ModelKind::Translations,
            Model::Associations(_) => ModelKind::Associations,
            Model::Collocations(_) => ModelKind::Collocations,
            Model::Syllables(_) => ModelKind::Syllables,
            Model::Grammar(_) => ModelKind::Grammar,
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        SEAL.close(self)
    }

    pub fn from_bytes(bytes: &[u8]) -> io::Result<Self> {
        SEAL.open(bytes)
    }
}
