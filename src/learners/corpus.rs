//! A corpus as sentences of numbered symbols, with its symbol table and its held-out split.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

pub type Symbol = u32;

/// What stands before and after a sentence, or for nothing at all. Its word is empty.
pub const BOUNDARY: Symbol = 0;
/// Less running text shows too little of a language.
pub const LEAST_WORDS: usize = 20_000;
const HELD_OUT_ONE_IN: u32 = 10;

#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub struct SymbolTable {
    words: Vec<String>,
    symbols: FxHashMap<String, Symbol>,
}

impl From<Vec<String>> for SymbolTable {
    fn from(words: Vec<String>) -> Self {
        Self { symbols: words.iter().cloned().zip(0..).collect(), words }
    }
}

impl From<SymbolTable> for Vec<String> {
    fn from(vocabulary: SymbolTable) -> Self {
        vocabulary.words
    }
}

impl Default for SymbolTable {
    fn default() -> Self {
        vec![String::new()].into()
    }
}

impl SymbolTable {
    pub fn intern(&mut self, word: &str) -> Symbol {
        self.symbol(word).unwrap_or_else(|| {
            self.symbols.insert(word.into(), self.words.len() as Symbol);
            self.words.push(word.into());
            self.words.len() as Symbol - 1
        })
    }

    pub fn symbol(&self, word: &str) -> Option<Symbol> {
        self.symbols.get(word).copied()
    }

    pub fn word(&self, symbol: Symbol) -> &str {
        &self.words[symbol as usize]
    }

    pub fn join(&self, symbols: &[Symbol]) -> String {
        symbols.iter().map(|&symbol| self.word(symbol)).collect::<Vec<_>>().join(" ")
    }

    /// The number of symbols, including the boundary.
    pub fn size(&self) -> usize {
        self.words.len()
    }
}

#[derive(Clone, Default)]
pub struct SymbolCorpus {
    pub vocabulary: SymbolTable,
    pub sentences: Vec<Vec<Symbol>>,
}

impl SymbolCorpus {
    pub fn of(sentences: impl IntoIterator<Item: IntoIterator<Item: AsRef<str>>>) -> Self {
        let mut vocabulary = SymbolTable::default();
        let mut number = |word: &str| vocabulary.intern(word);
        let sentences =
            sentences.into_iter().map(|words| words.into_iter().map(|word| number(word.as_ref())).collect());
        Self { sentences: sentences.collect(), vocabulary }
    }

    /// Reads sentences that have single spaces between their words.
    pub fn of_lines(lines: &[impl AsRef<str>]) -> Self {
        Self::of(lines.iter().map(|line| line.as_ref().split(' ')))
    }

    pub fn tokens(&self) -> usize {
        self.sentences.iter().map(Vec::len).sum()
    }

    /// The frequency of each symbol.
    pub fn counts(&self) -> Vec<u32> {
        counts(&self.sentences, self.vocabulary.size())
    }

    /// The corpus with `stand_in` in place of every word that occurs less than `least` times.
    pub fn pooled(&self, least: u32, stand_in: &str) -> Self {
        let counts = self.counts();
        let word =
            |&symbol: &Symbol| if counts[symbol as usize] < least { stand_in } else { self.vocabulary.word(symbol) };
        Self::of(self.sentences.iter().map(|sentence| sentence.iter().map(word)))
    }
}

pub fn counts(sentences: &[Vec<Symbol>], symbols: usize) -> Vec<u32> {
    let mut counts = vec![0; symbols];
    sentences.iter().flatten().for_each(|&symbol| counts[symbol as usize] += 1);
    counts
}

/// The symbols but the boundary, the most frequent first.
pub fn by_frequency(counts: &[u32]) -> Vec<Symbol> {
    let mut symbols: Vec<Symbol> = (1..counts.len() as Symbol).collect();
    symbols.sort_by_key(|&symbol| std::cmp::Reverse(counts[symbol as usize]));
    symbols
}

/// An item is held out by its content, so that copies fall on one side and stay there as the archive grows.
pub fn is_held_out(item: impl Hash) -> bool {
    fastrand::Rng::with_seed(FxBuildHasher.hash_one(item)).u32(..HELD_OUT_ONE_IN) == 0
}

/// What is learnt from, and about a tenth that is held out.
pub fn split<T: Hash>(items: &[T]) -> (Vec<&T>, Vec<&T>) {
    items.iter().partition(|item| !is_held_out(item))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_words_are_pooled() {
        let pooled = SymbolCorpus::of_lines(&["a b a", "c a"]).pooled(2, "?");
        let lines: Vec<String> = pooled.sentences.iter().map(|sentence| pooled.vocabulary.join(sentence)).collect();
        assert_eq!((lines, pooled.counts()), (vec!["a ? a".into(), "? a".into()], vec![0, 3, 2]));
    }

    #[test]
    fn copies_are_held_out_together() {
        let texts: Vec<String> = (0..2000).map(|number| format!("text {}", number % 1000)).collect();
        let (kept, held_out) = split(&texts);
        assert!((150..250).contains(&held_out.len()) && held_out.iter().all(|text| !kept.contains(text)));
    }
}
