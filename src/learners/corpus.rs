//! Sentences as numbered symbols, which is how every learner here reads them.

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
pub struct Vocabulary {
    words: Vec<String>,
    symbols: FxHashMap<String, Symbol>,
}

impl From<Vec<String>> for Vocabulary {
    fn from(words: Vec<String>) -> Self {
        Self { symbols: words.iter().cloned().zip(0..).collect(), words }
    }
}

impl From<Vocabulary> for Vec<String> {
    fn from(vocabulary: Vocabulary) -> Self {
        vocabulary.words
    }
}

impl Default for Vocabulary {
    fn default() -> Self {
        vec![String::new()].into()
    }
}

impl Vocabulary {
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

    /// With the boundary.
    pub fn size(&self) -> usize {
        self.words.len()
    }
}

#[derive(Clone, Default)]
pub struct Corpus {
    pub vocabulary: Vocabulary,
    pub sentences: Vec<Vec<Symbol>>,
}

impl Corpus {
    pub fn of(sentences: impl IntoIterator<Item: IntoIterator<Item: AsRef<str>>>) -> Self {
        let mut vocabulary = Vocabulary::default();
        let mut number = |word: &str| vocabulary.intern(word);
        let sentences =
            sentences.into_iter().map(|words| words.into_iter().map(|word| number(word.as_ref())).collect());
        Self { sentences: sentences.collect(), vocabulary }
    }

    /// From sentences with single spaces between their words.
    pub fn of_lines(lines: &[impl AsRef<str>]) -> Self {
        Self::of(lines.iter().map(|line| line.as_ref().split(' ')))
    }

    pub fn tokens(&self) -> usize {
        self.sentences.iter().map(Vec::len).sum()
    }

    /// By symbol.
    pub fn counts(&self) -> Vec<u32> {
        counts(&self.sentences, self.vocabulary.size())
    }

    /// With `stand_in` in the place of every word that occurs less than `least` times.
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

/// How often each item occurs, the most frequent first.
pub fn tally<T: Hash + Ord>(items: impl IntoIterator<Item = T>) -> Vec<(T, u32)> {
    let mut counts = FxHashMap::<T, u32>::default();
    items.into_iter().for_each(|item| *counts.entry(item).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    counts
}

/// By its content, so that copies of a text fall on one side, and stay there as the archive grows.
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
        let pooled = Corpus::of_lines(&["a b a", "c a"]).pooled(2, "?");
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
