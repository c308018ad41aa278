//! Extractive titles: the start of one of a story's first sentences, since a news item leads with its point.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::keywords::Keyword;
use super::programme::AnalysedProgramme;
use crate::text::sentences::ends_unspaced_clause;
use crate::types::{Word, is_unspaced};

const MOST_WORDS: usize = 14;
/// A dictionary's words in a script without spaces are shorter, and a name is often several.
const MOST_UNSPACED_WORDS: usize = 20;
const MOST_COLUMNS: usize = 200;
/// An archive of an earlier version has a whole cue as one word, so the count of words is no limit there.
const MOST_UNSPACED_COLUMNS: usize = 80;
/// A title may end at a comma once it has this many words.
const ENOUGH_WORDS: usize = 8;
const CANDIDATES: usize = 4;
const KEYWORDS_THAT_COUNT: usize = 10;
/// What a sentence is worth beside the one before it.
const LATER: f32 = 0.7;

/// `keywords` are the story's, the weightiest first.
pub fn choose(programme: &AnalysedProgramme, story: Range<usize>, keywords: &[Keyword]) -> String {
    let words = &programme.input.words;
    let cues = &programme.cues;
    let candidate = |(later, at): (i32, usize)| {
        let sentence = &programme.sentences[at];
        let head = sentence.words.start..sentence.words.start + head_length(&words[sentence.words.clone()]);
        let said = sentence.terms.iter().zip(&sentence.mentions).filter(|(_, mention)| head.contains(&mention.word));
        let said: Vec<usize> = said.map(|(term, _)| *term).collect();
        let matching = keywords.iter().take(KEYWORDS_THAT_COUNT).filter(|keyword| said.contains(&keyword.term));
        let is_cued =
            [&cues.continuation, &cues.frame].iter().any(|cues| cues.iter().any(|cue| cue.start == head.start));
        let score = matching.map(|keyword| keyword.weight).sum::<f32>() * LATER.powi(later + i32::from(is_cued));
        (score, at, head)
    };
    let candidates = (0..).zip(story.take(CANDIDATES)).map(candidate);
    let Some((_, at, mut head)) = candidates.reduce(|best, next| if next.0 > best.0 { next } else { best }) else {
        return String::new();
    };
    let is_cut = head.end < programme.sentences[at].words.end;
    if is_cut && head.len() <= MOST_WORDS && !ends_a_clause(&words[head.end - 1]) {
        head.end = head.start + cleanest_length(programme, at, head.len());
    }
    let text = Word::join(&words[head]);
    let shown = fitting(&text);
    let mut letters = shown.trim_end_matches(|mark| ".,:;-– 。，、：；।".contains(mark)).chars();
    let capitalised = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters);
    capitalised.chain((is_cut || shown.len() < text.len()).then_some('…')).collect()
}

/// As much of the text as a title has room for.
fn fitting(text: &str) -> &str {
    let most = if text.starts_with(is_unspaced) { MOST_UNSPACED_COLUMNS } else { MOST_COLUMNS };
    let mut columns = 0;
    let is_beyond = |letter: char| {
        columns += letter.width().unwrap_or(0);
        columns > most
    };
    &text[..text.find(is_beyond).unwrap_or(text.len())]
}

/// The length that leaves least hanging, by the grammar and the learnt phrases. Of equals, the nearest to `usual`.
fn cleanest_length(programme: &AnalysedProgramme, at: usize, usual: usize) -> usize {
    let sentence = &programme.sentences[at];
    let words = programme.words(at..at + 1);
    let lengths = ENOUGH_WORDS..=MOST_WORDS + 2;
    let ends = Vec::from_iter(lengths.clone().map(|count| Word::join(&words[..count]).len()));
    let broken = programme.knowledge.broken_dependencies(&programme.text(at), &ends);
    let parts_a_phrase = |count: usize| {
        let (before, after) = sentence
            .mentions
            .split_at(sentence.mentions.partition_point(|own| own.word < sentence.words.start + count));
        before.last().zip(after.first()).is_some_and(|(last, next)| last.phrase.is_some() && last.phrase == next.phrase)
    };
    let faults =
        |&(count, broken): &(usize, usize)| (broken + 2 * usize::from(parts_a_phrase(count)), count.abs_diff(usual));
    lengths.zip(broken).min_by_key(faults).map_or(usual, |(count, _)| count)
}

fn ends_a_clause(word: &Word) -> bool {
    word.text.ends_with([',', ':', ';']) || ends_unspaced_clause(&word.text)
}

fn head_length(sentence: &[Word]) -> usize {
    let unspaced = sentence.iter().filter(|word| word.text.contains(is_unspaced)).count();
    let most = if 2 * unspaced > sentence.len() { MOST_UNSPACED_WORDS } else { MOST_WORDS };
    if sentence.len() <= most + 2 {
        return sentence.len();
    }
    (ENOUGH_WORDS..=most).rev().find(|&count| ends_a_clause(&sentence[count - 1])).unwrap_or(most)
}
