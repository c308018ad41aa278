//! Index terms: the words of a text in lower case, without stop words, stemmed and without accents.

use std::ops::Range;

use tantivy::tokenizer::{self, AsciiFoldingFilter, RawTokenizer, Stemmer, StopWordFilter, TextAnalyzer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::types::Language;

/// tantivy's own English list has 33 words, and lacks those that questions start with.
const ENGLISH_STOP_WORDS: &str = include_str!("english_stop_words.txt");
/// Anything longer is not a word.
const MAX_WORD_BYTES: usize = 120;

pub struct Term {
    pub stem: String,
    /// Where the word stands in the text.
    pub bytes: Range<usize>,
}

/// Finds terms by one language's rules. A language without rules gets case and accent folding only.
#[derive(Clone)]
pub struct Analyser(TextAnalyzer);

impl Analyser {
    pub fn new(language: &Language) -> Self {
        let mut builder = TextAnalyzer::builder(RawTokenizer::default()).dynamic();
        if let Some(rules) = rules_for(language) {
            let stop_words = match rules {
                tokenizer::Language::English => {
                    Some(StopWordFilter::remove(ENGLISH_STOP_WORDS.split_whitespace().map(String::from)))
                }
                other => StopWordFilter::new(other),
            };
            if let Some(stop_words) = stop_words {
                builder = builder.filter_dynamic(stop_words);
            }
            builder = builder.filter_dynamic(Stemmer::new(rules));
        }
        Self(builder.filter_dynamic(AsciiFoldingFilter).build())
    }

    pub fn terms(&mut self, text: &str) -> Vec<Term> {
        let term = |bytes: Range<usize>| {
            let word = text[bytes.clone()].nfkc().collect::<String>().to_lowercase();
            let stem = self.0.token_stream(&word).next()?.text.clone();
            Some(Term { stem, bytes })
        };
        word_ranges(text).filter(|bytes| bytes.len() <= MAX_WORD_BYTES).filter_map(term).collect()
    }
}

/// The byte ranges of the runs of letters and digits.
fn word_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c)).filter(|word| !word.is_empty());
    words.map(|word| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        start..start + word.len()
    })
}

fn rules_for(language: &Language) -> Option<tokenizer::Language> {
    use tokenizer::Language::*;
    Some(match language.as_str() {
        "ar" => Arabic,
        "da" => Danish,
        "de" => German,
        "el" => Greek,
        "en" => English,
        "es" => Spanish,
        "fi" => Finnish,
        "fr" => French,
        "hu" => Hungarian,
        "it" => Italian,
        "nl" => Dutch,
        "no" | "nb" | "nn" => Norwegian,
        "pt" => Portuguese,
        "ro" => Romanian,
        "ru" => Russian,
        "sv" => Swedish,
        "ta" => Tamil,
        "tr" => Turkish,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stems(text: &str, language: &str) -> Vec<String> {
        Analyser::new(&language.parse().unwrap()).terms(text).into_iter().map(|term| term.stem).collect()
    }

    #[test]
    fn each_language_has_its_own_stems_and_stop_words() {
        assert_eq!(stems("What about the BANK'S floods?", "en"), ["bank", "flood"]);
        assert_eq!(stems("die Wahlen und Häuser", "de"), ["wahl", "haus"]);
        assert_eq!(stems("die", "en"), ["die"]);
        assert_eq!(stems("Y Tŷ", "cy"), ["y", "ty"]);
    }

    #[test]
    fn accents_fold_however_they_are_encoded() {
        assert_eq!(stems("Zürich Zu\u{308}rich zurich", "en"), ["zurich"; 3]);
    }

    #[test]
    fn a_term_points_at_its_word() {
        let text = "é, the floods";
        let terms = Analyser::new(&"en".parse().unwrap()).terms(text);
        assert_eq!(&text[terms[1].bytes.clone()], "floods");
    }
}
