//! The analyser: turns a text into index terms by case folding, stop word removal, stemming and accent folding.

use std::ops::Range;

use rustc_hash::FxHashSet;
use tantivy::tokenizer::{self, AsciiFoldingFilter, RawTokenizer, Stemmer, StopWordFilter, TextAnalyzer};

use super::words::{fold, lower_case, without_optional_marks, word_ranges};
use crate::types::Language;

/// A longer token is not a word.
const MAX_WORD_BYTES: usize = 120;

#[derive(Clone, Debug)]
pub struct Term {
    pub stem: String,
    /// Where the word stands in the text.
    pub bytes: Range<usize>,
    /// Its place among the [`words`], which include the stop words.
    pub position: u32,
}

/// Finds terms by one language's rules. A language without rules gets case and accent folding only.
pub struct Analyser {
    stop_words: FxHashSet<String>,
    stemmer: TextAnalyzer,
    /// Whether the lower case of I is ı, which the stemmer's vowel harmony depends on.
    has_dotless_i: bool,
}

impl Analyser {
    /// `stop_words` are folded, and add to tantivy's.
    pub fn new(language: &Language, stop_words: impl Iterator<Item = String>) -> Self {
        let mut builder = TextAnalyzer::builder(RawTokenizer::default()).dynamic();
        if let Some(rules) = rules_for(language) {
            if let Some(stop_words) = StopWordFilter::new(rules) {
                builder = builder.filter_dynamic(stop_words);
            }
            builder = builder.filter_dynamic(Stemmer::new(rules));
        }
        Self {
            stop_words: stop_words.collect(),
            stemmer: builder.filter_dynamic(AsciiFoldingFilter).build(),
            has_dotless_i: language.as_str() == "tr",
        }
    }

    /// The word as the stemmer takes it.
    fn normalise(&self, word: &str) -> String {
        without_optional_marks(if self.has_dotless_i { lower_case(&word.replace('I', "ı")) } else { lower_case(word) })
    }

    pub fn terms(&self, text: &str) -> Vec<Term> {
        let mut stemmer = self.stemmer.clone();
        let has_lower_case = text.contains(char::is_lowercase);
        let mut stem = |word: &str| {
            let stem = (!self.stop_words.contains(&fold(word))).then(|| self.normalise(word));
            let stem = stem.filter(|word| !word.is_empty());
            let stem = stem.and_then(|word| Some(stemmer.token_stream(&word).next()?.text.clone()));
            // "US" and "WHO" are not "us" and "who".
            let is_acronym = (2..=3).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_uppercase());
            stem.or_else(|| (is_acronym && has_lower_case).then(|| fold(word)))
        };
        let term = |(position, bytes): (u32, Range<usize>)| {
            let word = &text[bytes.clone()];
            let found = if word.contains([' ', '.', ',']) {
                let letters = word.replace([' ', '.', ','], "");
                stem(&letters).or(Some(fold(&letters)))
            } else {
                stem(word)
            };
            found.map(|stem| Term { stem, bytes, position })
        };
        (0..).zip(words(text)).filter(|(_, bytes)| bytes.len() <= MAX_WORD_BYTES).filter_map(term).collect()
    }

    /// `None` for a stop word.
    pub fn stem(&self, word: &str) -> Option<String> {
        self.terms(word).pop().map(|term| term.stem)
    }

    /// The terms of a name or of a part of a question. Alone, "US" would be taken for a stop word.
    pub fn terms_of_excerpt(&self, text: &str) -> Vec<Term> {
        let mut terms = self.terms(&format!("{text}, x"));
        terms.retain(|term| term.bytes.end <= text.len());
        terms
    }
}

/// The words of a text. An abbreviation that is spelt out is one word, and so is a number with grouped digits.
pub fn words(text: &str) -> Vec<Range<usize>> {
    let pieces: Vec<Range<usize>> = word_ranges(text).collect();
    let mut words = Vec::with_capacity(pieces.len());
    let mut rest = &pieces[..];
    while !rest.is_empty() {
        let letters = rest.windows(2).take_while(|pair| is_spelt_out(text, &pair[0], &pair[1])).count();
        let further = letters.max(digit_groups(text, rest));
        words.push(rest[0].start..rest[further].end);
        rest = &rest[further + 1..];
    }
    words
}

/// How many groups of thousands follow the first piece, as in "12,500" and "1.250.000". The last may have a unit.
fn digit_groups(text: &str, pieces: &[Range<usize>]) -> usize {
    let digits = |piece: &Range<usize>| text[piece.clone()].bytes().take_while(u8::is_ascii_digit).count();
    let first = &pieces[0];
    if first.len() > 3 || digits(first) < first.len() || text[first.clone()].starts_with('0') {
        return 0;
    }
    let Some(separator @ ("," | ".")) = text.get(first.end..first.end + 1) else { return 0 };
    let before = text[..first.start].strip_suffix(separator);
    if before.is_some_and(|before| before.ends_with(|digit: char| digit.is_ascii_digit())) {
        return 0;
    }
    let is_group = |pair: &&[Range<usize>]| {
        pair[0].len() <= 3 && &text[pair[0].end..pair[1].start] == separator && digits(&pair[1]) == 3
    };
    pieces.windows(2).take_while(is_group).count()
}

/// Whether two words are letters of one abbreviation, as in "U.S." or a recogniser's "b b c".
fn is_spelt_out(text: &str, a: &Range<usize>, b: &Range<usize>) -> bool {
    let is_letter = |word: &Range<usize>| word.len() == 1 && text.as_bytes()[word.start].is_ascii_alphabetic();
    let ends_contraction = text[..a.start].ends_with(['\'', '’']);
    let starts_contraction = text[b.end..].starts_with(['\'', '’']) && &text[a.end..b.start] == " ";
    is_letter(a)
        && is_letter(b)
        && matches!(&text[a.end..b.start], " " | ".")
        && !ends_contraction
        && !starts_contraction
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
    use crate::text::rules::built_in;

    fn stems(text: &str, language: &str) -> Vec<String> {
        built_in(language).analyser.terms(text).into_iter().map(|term| term.stem).collect()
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
    fn abbreviations_agree_however_they_are_written() {
        assert_eq!(
            stems("the US, the U.S. and the u s told us it's a BBC or b b c", "en"),
            ["us", "us", "us", "told", "bbc", "bbc"]
        );
        assert_eq!(stems("THEY TOLD US", "en"), ["told"]);
        assert_eq!(stems("Flüchtlinge Fluechtlinge", "de"), ["fluchtling"; 2]);
    }

    #[test]
    fn a_term_points_at_its_word() {
        let text = "é, the floods";
        let terms = built_in("en").analyser.terms(text);
        assert_eq!(&text[terms[1].bytes.clone()], "floods");
    }

    #[test]
    fn a_number_is_one_word_however_its_digits_are_grouped() {
        assert_eq!(
            stems("12,500 12.500 12500 $1,250,000. 2,000km", "en"),
            ["12500", "12500", "12500", "1250000", "2000km"]
        );
        assert_eq!(
            stems("3.5 0.125 1,234.567 1.2.300 2024,100 7, 100", "en").join(" "),
            "3 5 0 125 1234 567 1 2 300 2024 100 7 100"
        );
    }

    #[test]
    fn stems_agree_whatever_marks_are_written() {
        for (text, language) in [
            ("İstanbul istanbul ISTANBUL", "tr"),
            ("İstanbul istanbul ISTANBUL", "en"),
            ("KIZLARI kızları", "tr"),
            ("σεισμός ΣΕΙΣΜΟΣ σεισμος", "el"),
            ("самолёты самолеты самолё\u{301}ты", "ru"),
            ("المَدِينَة المدينة المـدينة ـــ", "ar"),
        ] {
            let stems = stems(text, language);
            assert!(stems.len() > 1 && stems.iter().all(|stem| *stem == stems[0]), "{stems:?}");
        }
    }
}
