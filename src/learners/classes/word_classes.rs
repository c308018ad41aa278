//! The class of each word, as a model stores it.

use serde::{Deserialize, Serialize};

use super::bigrams::BigramCounts;
use super::options::ExchangeOptions;
use crate::learners::corpus::{Symbol, SymbolCorpus, SymbolTable, by_frequency};
use crate::text::frequencies::tally;
use crate::text::{normalisation, sentences};
use crate::types::Language;

/// This token stands for the rare words, and for those that the text lacks.
pub const RARE: &str = "<rare>";
const SHOWN_MEMBERS: usize = 6;
const SHOWN_CLASSES: usize = 50;

#[derive(Clone, Serialize, Deserialize)]
pub struct WordClasses {
    vocabulary: SymbolTable,
    /// Each symbol's class, from 1 to `count`.
    pub(super) labels: Vec<Symbol>,
    pub(super) count: u32,
    /// The classes that most first names and most surnames have.
    pub(super) of_names: [Symbol; 2],
}

impl WordClasses {
    pub fn of(corpus: &SymbolCorpus, options: &ExchangeOptions) -> Self {
        let mut pooled = corpus.pooled(options.rare + 1, RARE);
        let rare = pooled.vocabulary.intern(RARE);
        let labels = options.labels(&BigramCounts::of(&pooled));
        Self { of_names: [labels[rare as usize]; 2], vocabulary: pooled.vocabulary, labels, count: options.classes }
    }

    fn known_class(&self, word: &str) -> Option<Symbol> {
        self.vocabulary.symbol(word).map(|symbol| self.labels[symbol as usize])
    }

    pub(super) fn class_of_rare(&self) -> Symbol {
        self.known_class(RARE).unwrap_or_default()
    }

    pub fn class_of(&self, word: &str) -> Symbol {
        self.known_class(word).unwrap_or_else(|| self.class_of_rare())
    }

    /// A full name is two capitalised words between others.
    pub(super) fn find_names(&mut self, texts: &[&String], language: &Language) {
        let clauses: Vec<Vec<&str>> = texts.iter().flat_map(|text| sentences::clauses(text)).collect();
        let has_capital = |word: &str| word.starts_with(char::is_uppercase);
        let runs = clauses.iter().flat_map(|clause| clause[1..].chunk_by(|a, b| has_capital(a) && has_capital(b)));
        let names = tally(runs.filter(|run| run.len() == 2));
        for at in 0..2 {
            let classes =
                names.iter().filter_map(|(name, _)| self.known_class(&normalisation::words(name[at], language).pop()?));
            self.of_names[at] = tally(classes).first().map_or(self.of_names[at], |&(class, _)| class);
        }
    }

    /// The commonest members of the classes of names, and then of the others.
    pub(super) fn examples(&self, counts: &[u32]) -> Vec<String> {
        let words = by_frequency(counts);
        let members = |class: Symbol| {
            let own = words.iter().copied().filter(|&word| self.labels[word as usize] == class);
            own.take(SHOWN_MEMBERS).collect::<Vec<_>>()
        };
        let others = (1..=self.count).filter(|class| !self.of_names.contains(class));
        let classes = self.of_names.into_iter().chain(others).map(members).filter(|members| members.len() > 1);
        classes.take(SHOWN_CLASSES).map(|members| self.vocabulary.join(&members)).collect()
    }
}
