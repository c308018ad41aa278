//! Finds the wrong texts of spelling fixes in scripts without spaces.
//!
//! A dictionary cuts a misspelt name differently in each sentence, so it is looked for as a run of characters.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;
use unicode_normalization::char::is_combining_mark;

use crate::text::spacing::TimedText;
use crate::text::words::is_word_character;
use crate::types::{Word, is_unspaced};

/// The runs by their first character, in lower case and without spaces. The longest comes first.
#[derive(Default)]
pub struct CharacterRuns(FxHashMap<char, Vec<Vec<char>>>);

impl CharacterRuns {
    pub fn add(&mut self, text: &str) {
        let run = Vec::from_iter(text.chars().filter(|letter| !letter.is_whitespace()).map(lower));
        if let Some(&first) = run.first() {
            let runs = self.0.entry(first).or_default();
            runs.push(run);
            runs.sort_by_key(|run| Reverse(run.len()));
        }
    }

    /// Makes each occurrence one word, with the punctuation around it.
    pub fn isolate(&self, words: Vec<Word>) -> Vec<Word> {
        if self.0.is_empty() {
            return words;
        }
        let timed = TimedText::new(&words);
        let mut isolated = Vec::with_capacity(words.len());
        let mut done = 0;
        let end = timed.text.len();
        for found in self.find(&timed).into_iter().chain(std::iter::once(end..end)) {
            while done < found.start {
                let end = timed.word_around(done).end.min(found.start);
                if end > done {
                    isolated.push(timed.word(done..end));
                }
                // Between two words there may be a space that belongs to neither.
                done = end.max(done + 1);
            }
            done = found.end;
            if !found.is_empty() {
                isolated.push(timed.word(found));
            }
        }
        isolated
    }

    fn find(&self, timed: &TimedText<'_>) -> Vec<Range<usize>> {
        let text = &timed.text;
        let mut found: Vec<Range<usize>> = Vec::new();
        for (start, first) in text.char_indices() {
            let done = found.last().map_or(0, |last| last.end);
            let Some(runs) = self.0.get(&lower(first)).filter(|_| start >= done && can_cut(text, start)) else {
                continue;
            };
            let mut ends = runs.iter().filter_map(|run| Some(start + length_of(run, &text[start..])?));
            if let Some(end) = ends.find(|&end| can_cut(text, end)) {
                let outer = timed.word_around(start).start.max(done)..timed.word_around(end - 1).end;
                let before = text[outer.start..start].trim_end_matches(|mark| !is_word_character(mark));
                let after = text[end..outer.end].trim_start_matches(|mark| !is_word_character(mark));
                found.push(if before.is_empty() { outer.start } else { start }..outer.end - after.len());
            }
        }
        found
    }
}

fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

/// The bytes that the run takes at the start of `text`, if it stands there.
fn length_of(run: &[char], text: &str) -> Option<usize> {
    let mut letters = text.char_indices().filter(|(_, letter)| !letter.is_whitespace());
    run.iter().try_fold(0, |_, &wanted| {
        letters.next().filter(|&(_, letter)| lower(letter) == wanted).map(|(at, letter)| at + letter.len_utf8())
    })
}

/// A letter keeps its marks, and a number or a word of a spaced script stays whole.
fn can_cut(text: &str, at: usize) -> bool {
    let is_spaced = |letter: char| letter.is_alphanumeric() && !is_unspaced(letter);
    let (before, after) = text.split_at(at);
    !(after.starts_with(is_combining_mark) || before.ends_with(is_spaced) && after.starts_with(is_spaced))
}
