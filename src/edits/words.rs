//! Transcript corrections, laid over the recognised words by time.

use std::ops::Range;

use super::error::EditError;
use super::spoken_in;
use crate::text::spacing::{keep_apart, runs_on, transcript_words};
use crate::types::{Seconds, Span, Word};

/// The confidence of a typed word, which no recogniser gives.
const TYPED: f32 = 1.0;

/// What is really said in a stretch of the recording.
#[derive(Clone, Debug)]
pub struct Correction {
    /// The start of the first word to replace, and the end of the last.
    pub start: Seconds,
    pub end: Seconds,
    /// The new words. An empty text deletes the old ones.
    pub text: String,
    /// The times that the new words got when they were typed. They keep them under every later pass, so a later
    /// correction always meets the same typed words.
    pub placed: Option<Vec<Span>>,
}

impl Correction {
    pub fn new(start: Seconds, end: Seconds, text: String) -> Self {
        Self { start, end, text, placed: None }
    }

    pub fn span(&self) -> Span {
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
            word.confidence != Some(TYPED) && overlap > 0.002 && (is_repeated || overlap > self.span().length().0 / 2.0)
        };
        let Range { start, end } = spoken_in(words, self.span());
        let texts = transcript_words(&self.text);
        let before = words[..start].last().is_some_and(|word| is_same(word, texts.first()));
        let after = words.get(end).is_some_and(|word| is_same(word, texts.last()));
        let mut replaced = start - usize::from(before)..end + usize::from(after);
        if let Some(typed) = self.placed.as_deref().and_then(Span::around) {
            let is_covered = |word: &&Word| typed.start < word.span.middle() && word.span.middle() < typed.end;
            let count = |others: &mut dyn Iterator<Item = &Word>| others.take_while(is_covered).count();
            replaced.start -= count(&mut words[..replaced.start].iter().rev());
            replaced.end += count(&mut words[replaced.end..].iter());
        }
        replaced
    }

    /// The times of `texts`, which take the place of the `replaced` words.
    fn place(&self, texts: &[String], words: &[Word], replaced: Range<usize>) -> Vec<Span> {
        let stored = self.placed.as_deref().unwrap_or_default();
        match Span::around(stored) {
            _ if stored.len() == texts.len() => stored.to_vec(),
            // Another version may find other words in a text without spaces.
            Some(typed) => divide_span(typed, texts),
            None if texts.len() == replaced.len() => words[replaced].iter().map(|word| word.span).collect(),
            None if replaced.is_empty() => {
                let start = words[..replaced.start].last().map_or(self.start, |word| word.span.end.max(self.start));
                let end = words.get(replaced.end).map_or(self.end, |word| word.span.start.min(self.end));
                divide_span(Span { start, end: end.max(start) }, texts)
            }
            None => divide_span(Word::span_of(&words[replaced]), texts),
        }
    }
}

/// Gives the words that it replaced. A correction that has not been placed yet is placed here.
pub fn correct(words: &mut Vec<Word>, correction: &mut Correction) -> Vec<Word> {
    let replaced = correction.replaced(words);
    let texts = transcript_words(&correction.text);
    let spans = correction.place(&texts, words, replaced.clone());
    if let Some(typed) = Span::around(&spans) {
        for word in words[..replaced.start].iter_mut().rev().take_while(|word| word.span.end > typed.start) {
            word.span = Span { start: word.span.start.min(typed.start), end: typed.start };
        }
        for word in words[replaced.end..].iter_mut().take_while(|word| word.span.start < typed.end) {
            word.span = Span { start: typed.end, end: word.span.end.max(typed.end) };
        }
    }
    let word = |(text, &span)| Word { text, span, confidence: Some(TYPED) };
    let had_space = [replaced.start, replaced.end].map(|at| has_space_before(words, at));
    let edges = [replaced.start, replaced.start + texts.len()];
    let old = words.splice(replaced, texts.into_iter().zip(&spans).map(word)).collect();
    for (at, _) in edges.into_iter().zip(had_space).filter(|(_, had_space)| *had_space) {
        put_space_before(words, at);
    }
    correction.placed = Some(spans);
    old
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
        Correction::new(Seconds(start), Seconds(end), text.into())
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
            correct(&mut words, &mut correction(start, end, text));
            assert_eq!(Word::join(&words), expected);
        }
        let words = Word::spread("in key", Span::new(0.0, 2.0));
        assert_eq!(correction(5.0, 6.0, " ").check(&words), Err(EditError::NoWords(Seconds(5.0), Seconds(6.0))));
    }

    #[test]
    fn a_correction_finds_its_words_in_another_pass() {
        for (heard, shift) in [("to key eve now", 0.3), ("to Kiev now", -0.2), ("to New Kyiv now", 0.0)] {
            let mut words = Word::spread(heard, Span::new(shift, 4.0 + shift));
            correct(&mut words, &mut correction(1.0, 3.0, "New Kyiv"));
            assert_eq!(Word::join(&words), "to New Kyiv now");
        }
        let mut late = Word::spread("to New Kyiv now", Span::new(0.6, 4.6));
        correct(&mut late, &mut correction(1.2, 3.0, "New Kyiv"));
        assert_eq!(Word::join(&late), "to New Kyiv now");
    }

    #[test]
    fn times_stay_in_order_whatever_is_corrected() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut words = Word::spread(&"a ".repeat(40), Span::new(0.0, 40.0));
        for _ in 0..2000 {
            let start = 42.0 * random.f64();
            correct(&mut words, &mut correction(start, start + 3.0 * random.f64(), &"a bb ccc"[..random.usize(..9)]));
            assert!(words.iter().flat_map(|word| [word.span.start, word.span.end]).is_sorted());
        }
    }

    /// Words of any lengths and with any pauses, over about 30 s.
    fn any_pass(random: &mut fastrand::Rng) -> Vec<Word> {
        let mut now = 0.0;
        let mut word = || {
            let start = now + if random.bool() { 0.0 } else { random.f64() };
            now = start + 0.02 + 1.5 * random.f64().powi(2);
            let text = ["in", "history", "a"][random.usize(..3)].into();
            (start < 30.0).then(|| Word { text, span: Span::new(start, now), confidence: Some(0.5) })
        };
        std::iter::from_fn(&mut word).collect()
    }

    #[test]
    fn typed_words_survive_any_edits_under_any_passes() {
        let typed =
            |words: &[Word]| Vec::from_iter(words.iter().filter(|word| word.confidence == Some(TYPED)).cloned());
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut corrections = Vec::new();
            let mut shown = any_pass(&mut random);
            for _ in 0..25 {
                let first = random.usize(..shown.len());
                let Span { start, end } = match random.u8(..4) {
                    0 => Span::new(0.0, random.f64()).shifted(Seconds(30.0 * random.f64())),
                    _ => Word::span_of(&shown[first..shown.len().min(first + random.usize(1..3))]),
                };
                let text = ["", "historian", "in history", "a b c"][random.usize(..4)];
                let mut new = correction(start.0, end.0, text);
                correct(&mut shown, &mut new);
                corrections.push(new);
                if random.u8(..3) == 0 {
                    let before = typed(&shown);
                    shown = any_pass(&mut random);
                    corrections.iter_mut().for_each(|old| drop(correct(&mut shown, old)));
                    assert_eq!(typed(&shown), before, "seed {seed}");
                }
                assert!(shown.iter().flat_map(|word| [word.span.start, word.span.end]).is_sorted(), "seed {seed}");
            }
        }
    }

    #[test]
    fn a_correction_without_spaces_becomes_words_and_leaves_the_spaces_around_it() {
        let mut words = Word::spread("银行 今天 关门", Span::new(0.0, 3.0));
        correct(&mut words, &mut correction(1.0, 2.0, "明天上午"));
        assert_eq!((Word::join(&words).as_str(), words.len()), ("银行明天上午关门", 4));
        let mut words = Word::spread("the word Beijing means", Span::new(0.0, 4.0));
        correct(&mut words, &mut correction(2.0, 3.0, "北京"));
        assert_eq!(Word::join(&words), "the word 北京 means");
    }
}
