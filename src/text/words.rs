//! Tokenisation and case folding, and regular expressions over whole words.

use std::ops::Range;

use regex::Regex;
use serde::Deserialize;
use tantivy::tokenizer::{AsciiFoldingFilter, RawTokenizer, TextAnalyzer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// The byte ranges of the runs of letters and digits.
pub fn word_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c)).filter(|word| !word.is_empty());
    words.map(|word| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        start..start + word.len()
    })
}

pub fn lower_case(word: &str) -> String {
    if word.is_ascii() { word.to_ascii_lowercase() } else { word.nfkc().collect::<String>().to_lowercase() }
}

/// The word in lower case and without accents.
pub fn fold(word: &str) -> String {
    let lower = lower_case(word);
    if lower.is_ascii() {
        return lower;
    }
    let mut folding = TextAnalyzer::builder(RawTokenizer::default()).filter(AsciiFoldingFilter).build();
    folding.token_stream(&lower).next().map(|token| token.text.clone()).unwrap_or_default()
}

/// A text as patterns see it: folded words with one space between them.
pub struct FoldedText {
    pub text: String,
    /// Where each word starts here, and where it stands in the original.
    words: Vec<(usize, Range<usize>)>,
}

impl FoldedText {
    pub fn new(original: &str) -> Self {
        let mut text = String::new();
        let mut words = Vec::new();
        for range in word_ranges(original) {
            text += if text.is_empty() { "" } else { " " };
            words.push((text.len(), range.clone()));
            text += &fold(&original[range]);
        }
        Self { text, words }
    }

    /// The bytes of the original that these bytes, which must hold a word, came from.
    pub fn original(&self, bytes: Range<usize>) -> Range<usize> {
        let word = |byte: usize| &self.words[self.words.partition_point(|(start, _)| *start <= byte) - 1].1;
        word(bytes.start).start..word(bytes.end - 1).end
    }
}

/// Any of several regular expressions, each over whole words of a [`FoldedText`] text.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub struct Patterns(Option<Regex>);

impl TryFrom<Vec<String>> for Patterns {
    type Error = regex::Error;

    fn try_from(patterns: Vec<String>) -> Result<Self, regex::Error> {
        (!patterns.is_empty()).then(|| whole_words(&patterns.join("|"))).transpose().map(Self)
    }
}

impl Patterns {
    /// The matches, as byte ranges of the original text.
    pub fn find(&self, plain: &FoldedText) -> Vec<Range<usize>> {
        let found = self.0.iter().flat_map(|regex| regex.find_iter(&plain.text));
        found.filter(|found| !found.is_empty()).map(|found| plain.original(found.range())).collect()
    }
}

pub fn whole_words(pattern: &str) -> Result<Regex, regex::Error> {
    Regex::new(&format!(r"\b(?:{pattern})\b"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_takes_whole_words_and_points_into_the_original() {
        let text = "Sie: ZURÜCK, zu uns! Zurückzug";
        let found = Patterns::try_from(vec!["zuruck( zu)?".to_owned()]).unwrap().find(&FoldedText::new(text));
        assert_eq!(found.into_iter().map(|bytes| &text[bytes]).collect::<Vec<_>>(), ["ZURÜCK, zu"]);
    }
}
