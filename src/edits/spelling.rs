//! Spelling fixes, which hold for every transcript.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::unspaced::CharacterRuns;
use super::words::{divide_span, has_space_before, put_space_before};
use crate::text::spacing::transcript_words;
use crate::text::words::{fold, is_word_character};
use crate::types::{Word, is_unspaced};

#[derive(Default)]
pub struct Spellings {
    /// The fixes by their first wrong word, each as all its wrong words and the right text. The longest comes first.
    fixes: FxHashMap<String, Vec<(Vec<String>, String)>>,
    /// The wrong texts in scripts without spaces, each of which counts as one word.
    unspaced: CharacterRuns,
}

/// What comes before a word, the word as it is compared, and what follows it, a possessive ending too.
fn take_apart(text: &str) -> (&str, String, &str) {
    let (before, rest) = text.split_at(text.find(char::is_alphanumeric).unwrap_or(text.len()));
    let bare = rest.trim_end_matches(|letter| !is_word_character(letter));
    let core = ["'s", "’s"].iter().find_map(|ending| bare.strip_suffix(ending)).unwrap_or(bare);
    (before, fold(core).replace('’', "'").replace(' ', ""), &rest[core.len()..])
}

impl Spellings {
    /// Pairs of a wrong text and the right one. Of two for the same wrong text, the first counts.
    pub fn new(pairs: impl IntoIterator<Item = (String, String)>) -> Self {
        let mut all = Self::default();
        for (wrong, right) in pairs {
            let words: Vec<String> = if wrong.contains(is_unspaced) {
                all.unspaced.add(wrong.trim_matches(|letter| !is_word_character(letter)));
                vec![take_apart(&wrong).1]
            } else {
                wrong.split_whitespace().map(|word| take_apart(word).1).collect()
            };
            if let Some(first) = words.first().filter(|first| !first.is_empty()) {
                all.fixes.entry(first.clone()).or_default().push((words, right));
            }
        }
        all.fixes.values_mut().for_each(|fixes| fixes.sort_by_key(|(wrong, _)| Reverse(wrong.len())));
        all
    }

    /// Applies the fixes once. The words that replace recognised ones get the confidence 1.
    pub fn apply(&self, words: Vec<Word>) -> Vec<Word> {
        if self.fixes.is_empty() {
            return words;
        }
        let words = self.unspaced.isolate(words);
        let parts: Vec<_> = words.iter().map(|word| take_apart(&word.text)).collect();
        let mut fixed = Vec::with_capacity(words.len());
        let mut spaces = Vec::new();
        let mut at = 0;
        // No fix has replaced a word from here on.
        let mut untouched = 0;
        while at < words.len() {
            let is_there = |wrong: &[String]| {
                let Some(run) = parts.get(at..at + wrong.len()) else { return false };
                let ends_early =
                    run[..run.len() - 1].iter().any(|part| part.2.contains(['?', '!', '.']) && part.1.len() > 2);
                !ends_early && run.iter().map(|part| &part.1).eq(wrong)
            };
            let Some((wrong, right)) =
                self.fixes.get(&parts[at].1).and_then(|fixes| fixes.iter().find(|fix| is_there(&fix.0)))
            else {
                fixed.push(words[at].clone());
                at += 1;
                continue;
            };
            // "Ohrid" becomes "Lake Ohrid", but what the transcript has of that already is not said twice.
            let right_words = Vec::from_iter(right.split_whitespace().map(|word| take_apart(word).1));
            let inside = right_words.windows(wrong.len()).position(|run| run == wrong);
            let (lead, tail) =
                inside.map_or((&[][..], &[][..]), |at| (&right_words[..at], &right_words[at + wrong.len()..]));
            let first = at
                - parts[untouched..at]
                    .iter()
                    .rev()
                    .zip(lead.iter().rev())
                    .take_while(|(part, word)| part.2.is_empty() && part.1 == **word)
                    .count();
            let following = parts[at + wrong.len() - 1..].windows(2).zip(tail);
            let end = at
                + wrong.len()
                + following.take_while(|(pair, word)| pair[0].2.is_empty() && pair[1].1 == **word).count();
            fixed.truncate(fixed.len() - (at - first));
            let after = parts[end - 1].2;
            // "McDonald's" and "Inc." have their ending already.
            let text = format!("{}{right}{}", parts[first].0, after.strip_prefix(take_apart(right).2).unwrap_or(after));
            let texts = transcript_words(&text);
            let confidence = words[at].confidence.map(|_| 1.0);
            let spans = divide_span(Word::span_of(&words[first..end]), &texts);
            spaces.extend(has_space_before(&words, first).then_some(fixed.len()));
            fixed.extend(texts.into_iter().zip(spans).map(|(text, span)| Word { text, span, confidence }));
            at = end;
            untouched = end;
            spaces.extend(has_space_before(&words, at).then_some(fixed.len()));
        }
        spaces.into_iter().for_each(|at| put_space_before(&mut fixed, at));
        fixed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Span;

    #[test]
    fn whole_words_are_fixed_in_any_case_and_keep_their_punctuation() {
        let pairs = [("tooks berry", "Tewkesbury"), ("tooks", "Tookes"), ("Koln", "Bad Köln"), ("macs", "Mack's")];
        let spellings = Spellings::new(pairs.map(|(wrong, right)| (wrong.into(), right.into())));
        for (heard, expected) in [
            ("in “Tooks Berry”, today", "in “Tewkesbury”, today"),
            ("tooks berry's mayor and tooks", "Tewkesbury's mayor and Tookes"),
            ("Tooks. Berry picking", "Tookes. Berry picking"),
            ("KÖLN and Kölner", "Bad Köln and Kölner"),
            ("macs's, macs.", "Mack's, Mack's."),
        ] {
            let words = spellings.apply(Word::spread(heard, Span::new(1.0, 5.0)));
            assert_eq!((Word::join(&words).as_str(), Word::span_of(&words)), (expected, Span::new(1.0, 5.0)));
        }
    }

    #[test]
    fn a_fix_that_holds_the_wrong_words_doubles_none() {
        let pairs = [("ohrid", "Lake Ohrid"), ("york", "New York City")];
        let spellings = Spellings::new(pairs.map(|(wrong, right)| (wrong.into(), right.into())));
        for (heard, expected) in [
            ("at “lake ohrid”, or Ohrid", "at “Lake Ohrid”, or Lake Ohrid"),
            (
                "new york city's mayor in york city and new york",
                "New York City's mayor in New York City and New York City",
            ),
            ("a new lake. Ohrid is old", "a new lake. Lake Ohrid is old"),
        ] {
            let once = spellings.apply(Word::spread(heard, Span::new(1.0, 5.0)));
            assert_eq!([Word::join(&once), Word::join(&spellings.apply(once))], [expected; 2]);
        }
    }

    #[test]
    fn a_text_without_spaces_is_fixed_wherever_its_words_were_cut() {
        let pairs =
            [("林海港", "临海港"), ("临海", "沿海"), ("5g网", "5G网络"), ("ปาย", "ปัว"), ("ที", "ครั้ง"), ("Lin", "林")];
        let spellings = Spellings::new(pairs.map(|(wrong, right)| (wrong.into(), right.into())));
        for (heard, expected) in [
            ("在 “林 海港”， 今天", "在“临海港”，今天"),
            ("桂林 海 港口 和 林。 海港", "桂临海港口和林。海港"),
            ("船到了林海港，林海港很忙。", "船到了临海港，临海港很忙。"),
            ("5G 网 和 15G 网", "5G网络和15G网"),
            ("ที่ ปา ย 2 วัน", "ที่ปัว 2 วัน"),
            ("ask Lin now", "ask 林 now"),
        ] {
            let words = spellings.apply(Word::spread(heard, Span::new(1.0, 5.0)));
            assert_eq!((Word::join(&words).as_str(), Word::span_of(&words)), (expected, Span::new(1.0, 5.0)));
            assert!(words.iter().flat_map(|word| [word.span.start, word.span.end]).is_sorted());
        }
    }
}
