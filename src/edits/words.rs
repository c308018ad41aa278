//! Transcript corrections, laid over the recognised words by time.

use std::ops::Range;

use super::error::EditError;
use super::spoken_in;
use crate::text::spacing::{keep_apart, runs_on, transcript_words};
use crate::types::{Seconds, Span, Word};

/// What is really said in a stretch of the recording.
#[derive(Clone, Debug)]
pub struct Correction {
    /// The start of the first word to replace, and the end of the last.
    pub start: Seconds,
    pub end: Seconds,
    /// The new words. An empty text deletes the old ones.
    pub text: String,
}

impl Correction {
    fn span(&self) -> Span {
        Span { start: self.start, end: self.end }
    }

    /// Words can be put where there are none, but nothing cannot.
    pub(super) fn check(&self, words: &[Word]) -> Result<(), EditError> {
        let is_idle = self.replaced(words).is_empty() && (self.text.trim().is_empty() || self.end <= self.start);
        if is_idle { Err(EditError::NoWords(self.start, self.end)) } else { Ok(()) }
    }

    /// Another pass times its words a little differently, so a neighbour that reaches in may be one of them.
    fn replaced(&self, words: &[Word]) -> Range<usize> {
        let plain = |text: &str| text.replace(|letter: char| !letter.is_alphanumeric(), "").to_lowercase();
        let is_same = |word: &Word, edge: Option<&String>| {
            let overlap = word.span.overlap(self.span()).0;
            let is_repeated = edge.is_some_and(|edge| plain(edge) == plain(&word.text));
            overlap > 0.002 && (is_repeated || overlap > self.span().length().0 / 2.0)
        };
        let Range { start, end } = spoken_in(words, self.span());
        let texts = transcript_words(&self.text);
        let before = words[..start].last().is_some_and(|word| is_same(word, texts.first()));
        let after = words.get(end).is_some_and(|word| is_same(word, texts.last()));
        start - usize::from(before)..end + usize::from(after)
    }
}

/// The new words get the confidence 1, which no recogniser gives.
pub fn correct(words: &mut Vec<Word>, correction: &Correction) {
    let replaced = correction.replaced(words);
    let texts = transcript_words(&correction.text);
    let spans: Vec<Span> = if texts.len() == replaced.len() {
        words[replaced.clone()].iter().map(|word| word.span).collect()
    } else if replaced.is_empty() {
        let start = words[..replaced.start].last().map_or(correction.start, |word| word.span.end.max(correction.start));
        let end = words.get(replaced.end).map_or(correction.end, |word| word.span.start.min(correction.end));
        divide_span(Span { start: start.min(end), end }, &texts)
    } else {
        divide_span(Word::span_of(&words[replaced.clone()]), &texts)
    };
    let word = |(text, span)| Word { text, span, confidence: Some(1.0) };
    let had_space = [replaced.start, replaced.end].map(|at| has_space_before(words, at));
    let edges = [replaced.start, replaced.start + texts.len()];
    words.splice(replaced, texts.into_iter().zip(spans).map(word));
    for (at, _) in edges.into_iter().zip(had_space).filter(|(_, had_space)| *had_space) {
        put_space_before(words, at);
    }
}

/// Whether running text has a space between this word and the one before it.
pub(super) fn has_space_before(words: &[Word], at: usize) -> bool {
    (1..words.len()).contains(&at) && !runs_on(&words[at - 1].text, &words[at].text)
}

/// The spaces around replaced words stay, whatever the script of the new ones.
pub(super) fn put_space_before(words: &mut [Word], at: usize) {
    if let ([.., before], [after, ..]) = words.split_at_mut(at) {
        keep_apart(&mut before.text, &after.text);
    }
}

/// Divides a span among words in proportion to their letters.
pub(super) fn divide_span(span: Span, texts: &[String]) -> Vec<Span> {
    let all = texts.iter().map(|text| text.chars().count()).sum::<usize>() as f64;
    let mut done = 0;
    let time = |letters: usize| (span.start + Seconds(span.length().0 * (letters as f64 / all))).min(span.end);
    let share = |text: &String| {
        let start = time(done);
        done += text.chars().count();
        Span { start, end: time(done) }
    };
    texts.iter().map(share).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn correction(start: f64, end: f64, text: &str) -> Correction {
        Correction { start: Seconds(start), end: Seconds(end), text: text.into() }
    }

    #[test]
    fn words_are_replaced_split_joined_and_deleted() {
        for (start, end, text, expected) in [
            (1.0, 2.0, "Kyiv", "in Kyiv that that"),
            (1.0, 2.0, "Key West", "in Key West that that"),
            (0.0, 2.0, "Inky", "Inky that that"),
            (2.0, 3.0, "", "in key that"),
            (2.0, 3.0, "That", "in key That that"),
            (5.0, 6.0, "is", "in key that that is"),
        ] {
            let mut words = Word::spread("in key that that", Span::new(0.0, 4.0));
            correct(&mut words, &correction(start, end, text));
            assert_eq!(Word::join(&words), expected);
        }
        let words = Word::spread("in key", Span::new(0.0, 2.0));
        assert_eq!(correction(5.0, 6.0, " ").check(&words), Err(EditError::NoWords(Seconds(5.0), Seconds(6.0))));
    }

    #[test]
    fn a_correction_finds_its_words_in_another_pass() {
        for (heard, shift) in [("to key eve now", 0.3), ("to Kiev now", -0.2), ("to New Kyiv now", 0.0)] {
            let mut words = Word::spread(heard, Span::new(shift, 4.0 + shift));
            correct(&mut words, &correction(1.0, 3.0, "New Kyiv"));
            assert_eq!(Word::join(&words), "to New Kyiv now");
        }
        let mut late = Word::spread("to New Kyiv now", Span::new(0.6, 4.6));
        correct(&mut late, &correction(1.2, 3.0, "New Kyiv"));
        assert_eq!(Word::join(&late), "to New Kyiv now");
    }

    #[test]
    fn times_stay_in_order_whatever_is_corrected() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut words = Word::spread(&"a ".repeat(40), Span::new(0.0, 40.0));
        for _ in 0..2000 {
            let start = 42.0 * random.f64();
            correct(&mut words, &correction(start, start + 3.0 * random.f64(), &"a bb ccc"[..random.usize(..9)]));
            assert!(words.iter().flat_map(|word| [word.span.start, word.span.end]).is_sorted());
        }
    }

    #[test]
    fn a_correction_without_spaces_becomes_words_and_leaves_the_spaces_around_it() {
        let mut words = Word::spread("银行 今天 关门", Span::new(0.0, 3.0));
        correct(&mut words, &correction(1.0, 2.0, "明天上午"));
        assert_eq!((Word::join(&words).as_str(), words.len()), ("银行明天上午关门", 4));
        let mut words = Word::spread("the word Beijing means", Span::new(0.0, 4.0));
        correct(&mut words, &correction(2.0, 3.0, "北京"));
        assert_eq!(Word::join(&words), "the word 北京 means");
    }
}
