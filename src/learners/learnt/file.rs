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
use crate::model_file::ModelFileFormat;
use crate::types::{Language, ModelKind};

/// A change to any type within [`LearntModelFile`], or to the features that one is given, needs a new version and a
/// reader for the old one.
pub const FILE_FORMAT: ModelFileFormat =
    ModelFileFormat { magic: b"aircheck language model\n", version: 1, maker: "aircheck learn" };

#[derive(Clone, Serialize, Deserialize)]
pub enum LearntModel {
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
pub struct LearntModelFile {
    /// A dictionary is filed under the second of its two languages.
    pub language: Language,
    pub findings: Findings,
    pub model: LearntModel,
}

impl LearntModelFile {
    pub fn new<T>(language: &Language, kind: fn(Arc<T>) -> LearntModel, (model, findings): (T, Findings)) -> Self {
        Self { language: language.clone(), findings, model: kind(Arc::new(model)) }
    }

    pub fn kind(&self) -> ModelKind {
        match self.model {
            LearntModel::Classes(_) => ModelKind::Classes,
            LearntModel::Phrases(_) => ModelKind::Phrases,
            LearntModel::Acts(_) => ModelKind::Acts,
            LearntModel::Translations(_) => ModelKind::Translations,
            LearntModel::Associations(_) => ModelKind::Associations,
            LearntModel::Collocations(_) => ModelKind::Collocations,
            LearntModel::Syllables(_) => ModelKind::Syllables,
            LearntModel::Grammar(_) => ModelKind::Grammar,
        }
    }

    /// The word classes for a recogniser's class n-grams, if that is what the file holds.
    pub fn into_word_classes(self) -> Option<Arc<WordClasses>> {
        if let LearntModel::Classes(classes) = self.model { Some(classes) } else { None }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        FILE_FORMAT.encode(self)
    }

    pub fn from_bytes(bytes: &[u8]) -> io::Result<Self> {
        FILE_FORMAT.decode(bytes)
    }
}
