//! Tokenisation and case folding, and regular expressions over whole words.

use std::ops::Range;
use std::sync::LazyLock;

use icu_segmenter::{WordSegmenter, WordSegmenterBorrowed};
use regex::Regex;
use serde::Deserialize;
use tantivy::tokenizer::{AsciiFoldingFilter, RawTokenizer, TextAnalyzer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use crate::types::is_unspaced;

static DICTIONARIES: LazyLock<WordSegmenterBorrowed<'static>> =
    LazyLock::new(|| WordSegmenter::new_dictionary(Default::default()));
/// No sentence is this long. The segmenter's time grows faster than its input, so it gets a longer run in parts.
const LONGEST_RUN_BYTES: usize = 3_000;

/// Whether this is a letter, a digit, or a mark on one of them.
pub fn is_word_character(letter: char) -> bool {
    letter.is_alphanumeric() || !letter.is_ascii() && is_combining_mark(letter)
}

/// The byte ranges of the runs of letters and digits. In scripts without spaces, they are a dictionary's words.
pub fn word_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    let runs = text.split(|letter| !is_word_character(letter)).filter(|run| !run.is_empty());
    runs.flat_map(|run| {
        let offset = run.as_ptr().addr() - text.as_ptr().addr();
        let ends = dictionary_boundaries(run).into_iter().chain([run.len()]);
        ends.scan(0, move |start, end| Some(offset + std::mem::replace(start, end)..offset + end))
    })
}

/// Where words start within a run of letters and digits. Those of spaced scripts are never parted from each other.
fn dictionary_boundaries(run: &str) -> Vec<usize> {
    let mut boundaries = Vec::new();
    if run.is_ascii() || !run.contains(is_unspaced) {
        return boundaries;
    }
    let mut start = 0;
    while let Some(first) = run[start..].chars().next() {
        let rest = &run[start..];
        let is_other = |(at, letter): &(usize, char)| {
            let is_full = is_unspaced(first) && *at >= LONGEST_RUN_BYTES;
            (is_full || is_unspaced(*letter) != is_unspaced(first)) && !is_combining_mark(*letter)
        };
        let part = &rest[..rest.char_indices().find(is_other).map_or(rest.len(), |(at, _)| at)];
        if is_unspaced(first) {
            let inner = DICTIONARIES.segment_str(part).filter(|&at| 0 < at && at < part.len());
            boundaries.extend(inner.filter(|&at| !part[at..].starts_with(is_combining_mark)).map(|at| start + at));
        }
        start += part.len();
        boundaries.push(start);
    }
    boundaries.pop();
    boundaries
}

/// The word in lower case, with full-width and other compatibility forms as their plain letters.
pub fn lower_case(word: &str) -> String {
    if word.is_ascii() {
        return word.to_ascii_lowercase();
    }
    let lower = word.nfkc().collect::<String>().to_lowercase();
    if !lower.contains(['\u{307}', '\u{e4d}', '\u{ecd}']) {
        return lower;
    }
    // Lower case leaves the dot of İ behind, and NFKC takes the Thai and Lao vowel AM apart.
    lower.replace("i\u{307}", "i").replace("\u{e4d}\u{e32}", "\u{e33}").replace("\u{ecd}\u{eb2}", "\u{eb3}")
}

/// A word in [`lower_case`] without the marks that writers may leave out. Latin letters keep their accents, which
/// stemmers need.
pub fn without_optional_marks(lower: String) -> String {
    if lower.is_ascii() {
        return lower;
    }
    let plain = |letter: char| match letter {
        // Accents that no letter has taken up, such as Russian stress marks, and the Arabic tatweel.
        '\u{300}'..='\u{36f}' | 'ـ' => None,
        // Hebrew and Arabic vowel marks.
        '\u{590}'..='\u{6ff}' if is_combining_mark(letter) => None,
        'ё' | 'ѐ' => Some('е'),
        'ѝ' => Some('и'),
        'ς' => Some('σ'),
        '\u{370}'..='\u{3ff}' | '\u{1f00}'..='\u{1fff}' => {
            let mut base = None;
            decompose_canonical(letter, |part| base = base.or(Some(part)));
            base
        }
        _ => Some(letter),
    };
    lower.chars().filter_map(plain).collect()
}

/// The word in lower case and without accents.
pub fn fold(word: &str) -> String {
    let lower = without_optional_marks(lower_case(word));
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
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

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

    #[test]
    fn a_dictionary_cuts_only_scripts_without_spaces() {
        for (text, expected) in [
            ("It's B2B, naïve 서울에서 हिन्दी", "It|s|B2B|naïve|서울에서|हिन्दी"),
            ("银行发行5G手机，价格上涨", "银行|发行|5G|手机|价格|上涨"),
            ("東京のスーパー", "東京|の|スーパー"),
            ("น้ำที่บ้าน๒๕วัน", "น้ำ|ที่|บ้าน|๒๕|วัน"),
        ] {
            assert_eq!(Vec::from_iter(word_ranges(text).map(|word| &text[word])).join("|"), expected);
        }
        let endless = "银行".repeat(100_000);
        assert_eq!(word_ranges(&endless).count(), 100_000);
    }

    #[test]
    fn every_script_folds_its_optional_marks_and_keeps_its_letters() {
        for (written, folded) in [
            ("İZMİR Iğdır", "izmir igdir"),
            ("Αθήνας ΑΘΗΝΑΣ ᾠδή", "αθηνασ αθηνασ ωδη"),
            ("Ёлка доро\u{301}га Йемен Україна", "елка дорога йемен україна"),
            ("مُحَمَّد مـحـمد", "محمد محمد"),
            ("שָׁלוֹם", "שלום"),
            ("ＮＨＫ２ ｶﾞｽ", "nhk2 ガス"),
            ("น้ำ हिन्दी", "น้ำ हिन्दी"),
        ] {
            assert_eq!(fold(written), folded);
        }
    }
}
