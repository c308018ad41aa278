//! Literal tokenisation, for mentions and quotations: every word as it is written, without stems or stop words.
//!
//! No token holds a space, so a transcript has the same tokens whether its words are read one by one or joined.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use super::rules::Languages;
use super::words::fold;
use crate::types::is_unspaced;

/// So many words in capitals in a row are captions in capitals, and no acronyms.
const RUN_IN_CAPITALS: usize = 4;

/// Whether each such letter is a token. Korean has spaces, but its particles are written onto the word.
pub fn stands_alone(letter: char) -> bool {
    !letter.is_ascii() && (is_unspaced(letter) || matches!(letter, '\u{ac00}'..='\u{d7a3}' | '\u{1100}'..='\u{1112}'))
}

/// Marks, joiners, the soft hyphen, half-width voicing marks and the later parts of a decomposed Hangul syllable.
fn belongs_to_the_last(letter: char) -> bool {
    !letter.is_ascii()
        && (is_combining_mark(letter)
            || matches!(letter, '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{ff9e}' | '\u{ff9f}' | '\u{1160}'..='\u{11ff}'))
}

fn length_of(text: &str, is_part: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !is_part(letter)).unwrap_or(text.len())
}

fn continues_a_word(letter: char) -> bool {
    belongs_to_the_last(letter) || letter.is_alphanumeric() && !stands_alone(letter)
}

/// The length of the token that `text` starts with.
fn token_length(text: &str, first: char) -> usize {
    let after_first = first.len_utf8();
    if stands_alone(first) {
        return after_first + length_of(&text[after_first..], belongs_to_the_last);
    }
    let mut end = after_first + length_of(&text[after_first..], continues_a_word);
    // "5" is not said in "3.5", nor "500" in "12,500".
    while text[..end].ends_with(|last: char| last.is_ascii_digit())
        && let Some(rest) = text[end..].strip_prefix([',', '.'])
        && let digits @ 1.. = length_of(rest, |letter| letter.is_ascii_digit())
    {
        end += 1 + length_of(rest, continues_a_word);
        if digits != 3 {
            break;
        }
    }
    // "Can" is not said in "can't".
    if text[..end].ends_with(['n', 'N'])
        && let Some(rest) = text[end..].strip_prefix(['\'', '’']).and_then(|rest| rest.strip_prefix(['t', 'T']))
        && !rest.starts_with(continues_a_word)
    {
        end = text.len() - rest.len();
    }
    end
}

/// The byte range of each token.
pub fn tokens(text: &str) -> Vec<Range<usize>> {
    let mut tokens = Vec::new();
    let mut from = 0;
    while let Some((at, first)) = text[from..].char_indices().find(|(_, letter)| letter.is_alphanumeric()) {
        let start = from + at;
        from = start + token_length(&text[start..], first);
        tokens.push(start..from);
    }
    tokens
}

/// What tokens are compared by: no case, accents or punctuation, apart from a decimal point.
pub fn folded(token: &str) -> String {
    if token.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return token.to_ascii_lowercase();
    }
    let mut plain = String::new();
    for (at, letter) in token.char_indices() {
        match letter {
            ',' | '.' => {
                let digits = length_of(&token[at + 1..], |letter| letter.is_ascii_digit());
                plain.extend((digits != 0 && digits != 3).then_some('.'));
            }
            '\'' | '’' | '\u{ad}' | '\u{200c}' | '\u{200d}' => {}
            _ => plain.push(letter),
        }
    }
    fold(&plain)
}

pub fn folded_tokens(text: &str) -> Vec<String> {
    tokens(text).into_iter().map(|bytes| folded(&text[bytes])).collect()
}

impl Languages {
    /// Whether the word is a stop word of any language that has rules.
    pub fn is_stop_word(&self, word: &str) -> bool {
        self.known().any(|rules| rules.analyser.stem(word).is_none())
    }
}

/// The runs of tokens that dots alone join, as in "U.S." or "Stay.ly", by the tokens' numbers.
pub fn dotted_names(text: &str, tokens: &[Range<usize>]) -> Vec<Range<usize>> {
    let is_word =
        |token: &Range<usize>| text[token.clone()].chars().all(|one| one.is_alphabetic() && !stands_alone(one));
    let runs = tokens.chunk_by(|a, b| &text[a.end..b.start] == "." && is_word(a) && is_word(b));
    let numbered = runs.scan(0, |next, run| {
        *next += run.len();
        Some(*next - run.len()..*next)
    });
    numbered.filter(|run| run.len() > 1).collect()
}

/// Which letters of a token are capitals.
#[derive(Clone, Debug, PartialEq)]
pub enum LetterCase {
    Lower,
    /// All of two or more letters are capitals, in a text that has small letters too.
    Acronym,
    /// These letters are capitals, by their numbers.
    Capitals(Vec<usize>),
    /// The text around the token has one kind of letter only, so its own say nothing.
    Unknown,
}

impl LetterCase {
    pub fn of(token: &str) -> Self {
        let letters = || token.chars().filter(|letter| letter.is_uppercase() || letter.is_lowercase());
        let capitals = Vec::from_iter(letters().enumerate().filter(|(_, one)| one.is_uppercase()).map(|(at, _)| at));
        match capitals.len() {
            0 => Self::Lower,
            count if count > 1 && count == letters().count() => Self::Acronym,
            _ => Self::Capitals(capitals),
        }
    }

    /// The case of each token, as far as the text tells it.
    pub fn of_all(text: &str, tokens: &[Range<usize>]) -> Vec<Self> {
        let has_one_kind = !text.contains(char::is_uppercase) || !text.contains(char::is_lowercase);
        let mut cases = Vec::from_iter(tokens.iter().map(|token| Self::of(&text[token.clone()])));
        // Each token with letters that have a case, and whether most of them are capitals, as in "McDONALD".
        let balance = |(at, token): (usize, &Range<usize>)| {
            let count = |is_kind: fn(char) -> bool| text[token.clone()].chars().filter(|&one| is_kind(one)).count();
            let (capitals, small) = (count(char::is_uppercase), count(char::is_lowercase));
            (capitals + small > 0).then_some((at, capitals > small))
        };
        let cased = Vec::from_iter(tokens.iter().enumerate().filter_map(balance));
        // The letters of "U.S.A." are one word.
        let is_word_start = |at: usize| !text[..tokens[at].start].ends_with(['.', '\'', '’']);
        for run in cased.chunk_by(|a, b| a.1 == b.1) {
            if has_one_kind || run[0].1 && run.iter().filter(|(at, _)| is_word_start(*at)).count() >= RUN_IN_CAPITALS {
                run.iter().for_each(|&(at, _)| cases[at] = Self::Unknown);
            }
        }
        cases
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_are_whole_words_numbers_or_single_characters() {
        for (text, expected) in [
            ("“Obama’s” Obamacare, e-mail", "obama|s|obamacare|e|mail"),
            ("We can't, WON’T; Martin'tis", "we|cant|wont|martin|tis"),
            ("12,500 12.500 1,234,567.89 3,5% 1, 2 23.10.2023", "12500|12500|1234567.89|3.5|1|2|23.10|2023"),
            ("İstanbul ISTANBUL Zu\u{308}rich Stra\u{ad}ße", "istanbul|istanbul|zurich|strasse"),
            ("G20峰会在14日", "g20|峰|会|在|14|日"),
            ("ฝนท่วม 지진이", "ฝ|น|ท่|ว|ม|지|진|이"),
            ("भारत में", "भारत|में"),
        ] {
            assert_eq!(folded_tokens(text).join("|"), expected);
        }
    }

    #[test]
    fn dots_join_names_but_not_sentences() {
        let text = "The U.S. and Stay.ly. Then 3.5.Go";
        assert_eq!(dotted_names(text, &tokens(text)), [1..3, 4..6]);
    }

    #[test]
    fn capitals_count_only_beside_small_letters() {
        use LetterCase::*;
        let cases = |text| LetterCase::of_all(text, &tokens(text));
        assert_eq!(cases("McCoy, WHO who 7"), [Capitals(vec![0, 2]), Acronym, Lower, Lower]);
        assert_eq!([cases("WHO IS"), cases("who is")], [[Unknown, Unknown], [Unknown, Unknown]]);
        assert_eq!(cases("WHO IS 7 McCOY NOW? Buy")[..5], [Unknown, Unknown, Lower, Unknown, Unknown]);
        assert_eq!(cases("the U.S. FBI said")[3], Acronym);
    }
}
