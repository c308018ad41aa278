//! The words of a text as a transcript has them, with their punctuation, in scripts with and without spaces.

use std::ops::Range;

use super::sentences::range_in;
use super::words::word_ranges;
use crate::types::{Seconds, Span, Word, is_unspaced, needs_space};

/// These marks belong to the word after them. All others belong to the word before.
const OPENING_MARKS: &str = "([{“‘«‹「『（［｛【〔〖《〈｢$£€¥￥#";

/// What stands between spaces, and the dictionary's words in a script without any.
pub fn written_words(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().flat_map(|run| {
        let ends = inner_boundaries(run).into_iter().chain([run.len()]);
        ends.scan(0, move |start, end| Some(&run[std::mem::replace(start, end)..end]))
    })
}

/// A run is cut only where joining its parts adds no space.
fn inner_boundaries(run: &str) -> Vec<usize> {
    if run.is_ascii() || !run.contains(is_unspaced) {
        return Vec::new();
    }
    let words = Vec::from_iter(word_ranges(run));
    let boundary = |pair: &[Range<usize>]| {
        let at = run[..pair[1].start].trim_end_matches(|mark| OPENING_MARKS.contains(mark)).len();
        (!needs_space(&run[pair[0].start..at], &run[at..pair[1].end])).then_some(at)
    };
    words.windows(2).filter_map(boundary).collect()
}

/// The [`written_words`] as texts of a [`Word`], which give the text back when they are joined.
pub fn transcript_words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for word in written_words(text) {
        let follows_space = text[..range_in(text, word).start].ends_with(char::is_whitespace);
        if let Some(before) = words.last_mut().filter(|_| follows_space) {
            keep_apart(before, word);
        }
        words.push(word.into());
    }
    words
}

/// Whether running text has nothing between two words.
pub fn runs_on(before: &str, after: &str) -> bool {
    !before.ends_with(' ') && !needs_space(before, after)
}

/// Gives a word a space of its own, if running text would have none after it.
pub fn keep_apart(before: &mut String, after: &str) {
    if runs_on(before, after) {
        before.push(' ');
    }
}

/// Timed words as running text, which can be cut into other words.
pub struct TimedText<'a> {
    pub text: String,
    words: &'a [Word],
    starts: Vec<usize>,
}

impl<'a> TimedText<'a> {
    pub fn new(words: &'a [Word]) -> Self {
        let (text, starts) = Word::join_with_starts(words);
        Self { text, words, starts }
    }

    /// The bytes of the word that this byte is part of, or follows as a space.
    pub fn word_around(&self, byte: usize) -> Range<usize> {
        let at = self.index(byte);
        self.starts[at]..self.starts[at] + self.words[at].text.len()
    }

    /// These bytes as one word. A part of a word has its share of that word's time.
    pub fn word(&self, bytes: Range<usize>) -> Word {
        let first = self.index(bytes.start);
        let span = Span { start: self.time(first, bytes.start), end: self.time(self.index(bytes.end - 1), bytes.end) };
        Word { text: self.text[bytes].into(), span, confidence: self.words[first].confidence }
    }

    fn index(&self, byte: usize) -> usize {
        self.starts.partition_point(|&start| start <= byte) - 1
    }

    fn time(&self, word: usize, byte: usize) -> Seconds {
        let Word { text, span, .. } = &self.words[word];
        match byte - self.starts[word] {
            done if done >= text.len() => span.end,
            done => span.start + Seconds(span.length().0 * done as f64 / text.len() as f64),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn punctuation_stays_with_its_word() {
        for (text, expected) in [
            ("A well-known  e-mail, “at last”.", "A|well-known|e-mail,|“at|last”."),
            ("他说：“价格上涨3.5%。”", "他|说：|“价格|上涨|3.5%。”"),
            ("「東京」でNHKのニュース", "「東京」|で|NHK|の|ニュース"),
            ("ฝนตกหนัก ถนนปิด 3 วัน", "ฝน|ตกหนัก |ถนน|ปิด|3|วัน"),
        ] {
            assert_eq!(transcript_words(text).join("|"), expected);
        }
    }

    #[test]
    fn any_text_comes_back_when_its_words_are_joined() {
        let parts = Vec::from_iter("港口|风|の|カー|น้ำ|ฝน|བོད་|한|é|GDP|12|１|,|.|%|。|，|“|”|《|-| | | ".split('|'));
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..5000 {
            let text: String = (0..random.usize(..12)).map(|_| parts[random.usize(..parts.len())]).collect();
            let word = |text| Word { text, span: Span::new(0.0, 1.0), confidence: None };
            let words = Vec::from_iter(transcript_words(&text).into_iter().map(word));
            assert_eq!(Word::join(&words), Vec::from_iter(text.split_whitespace()).join(" "));
        }
    }
}
