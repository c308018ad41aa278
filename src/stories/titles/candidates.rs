//! Sentence compression by deletion: the runs of a sentence's words that could stand as a title.

use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::stories::programme::AnalysedProgramme;
use crate::text::sentences::ends_unspaced_clause;
use crate::text::words::{FoldedText, Patterns};
use crate::types::{Word, is_unspaced};

/// A news item leads with its point, so a title is from one of its first sentences.
pub const LEAD_SENTENCES: usize = 12;
/// A Chinese character takes two columns, and says more than two letters do.
const MOST_COLUMNS: usize = 130;
const MOST_UNSPACED_COLUMNS: usize = 80;
/// A sentence within this share of the room stays whole, and a shortened one fills this share. Any cut may lose the point.
const WHOLE_SHARE: f32 = 0.7;
const LEAST_SHARE: f32 = 0.45;
/// An introduction such as "In the capital," has at most so many words.
const LONGEST_INTRODUCTION: usize = 7;

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Sentence,
    Clause,
    /// The next word starts a phrase that the title can do without.
    Phrase,
    /// The title breaks off, and says so with an ellipsis.
    Cut,
}

pub struct Candidate {
    pub sentence: usize,
    /// Its words among those of the programme.
    pub words: Range<usize>,
    /// Whether more than a lead-in such as "And now" was dropped before it.
    pub starts_late: bool,
    pub ending: Ending,
    /// Whether it has a greeting or a hand-over.
    pub has_talk: bool,
    /// Whether it says "I", "we" or "you", or starts with a word such as "He".
    pub needs_context: bool,
}

impl Candidate {
    pub fn text(&self, programme: &AnalysedProgramme) -> String {
        let mut text = Word::join(&programme.input.words[self.words.clone()]);
        // Half of a pair of quotation marks would look like a fault.
        for marks in [&['"'][..], &['“', '”', '„'], &['«', '»']] {
            if text.matches(marks).count() % 2 == 1 {
                text = text.replace(marks, "");
            }
        }
        let shown = fitting(&text);
        let mut letters = shown.trim_matches(|mark| ".,:;-–— 。，、：；।".contains(mark)).chars();
        let capitalised = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters);
        capitalised.chain((self.ending == Ending::Cut || shown.len() < text.len()).then_some('…')).collect()
    }
}

fn most_columns(text: &str) -> usize {
    if text.contains(is_unspaced) { MOST_UNSPACED_COLUMNS } else { MOST_COLUMNS }
}

/// As much of the text as a title has room for. An archive of an earlier version may have a whole cue as one word.
fn fitting(text: &str) -> &str {
    let most = most_columns(text);
    let mut columns = 0;
    let is_beyond = |letter: char| {
        columns += letter.width().unwrap_or(0);
        columns > most
    };
    &text[..text.find(is_beyond).unwrap_or(text.len())]
}

fn ends_a_clause(word: &Word) -> bool {
    word.text.ends_with([',', ':', ';'])
        || ["-", "--", "–", "—"].contains(&word.text.as_str())
        || ends_unspaced_clause(&word.text) && !word.text.ends_with('、')
}

/// Where the patterns stand, as ranges of the words.
fn find(patterns: &Patterns, words: &[Word]) -> Vec<Range<usize>> {
    let (text, starts) = Word::join_with_starts(words);
    let word_at = |byte: usize| starts.partition_point(|&start| start <= byte) - 1;
    patterns
        .find(&FoldedText::new(&text))
        .into_iter()
        .map(|bytes| word_at(bytes.start)..word_at(bytes.end - 1) + 1)
        .collect()
}

pub fn has_talk(programme: &AnalysedProgramme, sentence: usize) -> bool {
    !find(&programme.rules.titles.talk, programme.words(sentence..sentence + 1)).is_empty()
}

/// There is at least one.
pub fn of_sentence(programme: &AnalysedProgramme, sentence: usize) -> Vec<Candidate> {
    let rules = &programme.rules.titles;
    let words = programme.words(sentence..sentence + 1);
    let first = programme.sentences[sentence].words.start;
    let [lead_ins, talk, personal, anaphora, phrases, clauses, verbs] = [
        &rules.lead_in,
        &rules.talk,
        &rules.personal,
        &rules.anaphora,
        &rules.new_phrase,
        &rules.new_clause,
        &rules.verb,
    ]
    .map(|patterns| find(patterns, words));
    let after_lead_ins = |start: usize| {
        lead_ins
            .iter()
            .fold(start, |start, found| if found.start == start && found.end < words.len() { found.end } else { start })
    };
    let opening = after_lead_ins(0);
    let is_term =
        |word: usize| programme.sentences[sentence].mentions.iter().any(|mention| mention.word == first + word);
    let may_start = |&at: &usize| {
        let is_introduction = at - opening <= LONGEST_INTRODUCTION
            && !words[opening..at - 1].iter().any(ends_a_clause)
            && phrases.iter().any(|phrase| phrase.start == opening);
        let last = &words[at - 1].text;
        ends_a_clause(&words[at - 1]) && (is_introduction || last.ends_with(':') || last.contains(is_unspaced))
    };
    let faults = faults_of_ends(programme, sentence);
    let room = most_columns(&Word::join(words)) as f32;
    let share = |run: Range<usize>| Word::join(&words[run]).width() as f32 / room;
    let is_long = share(opening..words.len()) > WHOLE_SHARE;
    let later_starts = (opening + 1..words.len()).filter(may_start).map(after_lead_ins);
    let later_starts = later_starts.filter(|&start| is_long && share(start..words.len()) >= LEAST_SHARE);

    let mut candidates = Vec::new();
    for start in [opening].into_iter().chain(later_starts) {
        let fits = |&end: &usize| share(start..end) <= 1.0;
        let longest = (start + 2..=words.len()).take_while(fits).last().unwrap_or(start + 1);
        let is_complete = |end: usize| {
            let opens_clause =
                |&at: &usize| ends_a_clause(&words[at - 1]) || clauses.iter().any(|clause| clause.end == at);
            let clause = (start + 1..end).rfind(opens_clause).unwrap_or(start)..end - 1;
            rules.verb.is_empty() || verbs.iter().any(|verb| clause.contains(&verb.start))
        };
        let kind = |end: usize| {
            let is_before_a_phrase = || is_term(end - 1) && phrases.iter().any(|phrase| phrase.start == end);
            let shortened = ends_a_clause(&words[end - 1])
                .then_some(Ending::Clause)
                .or(is_before_a_phrase().then_some(Ending::Phrase));
            let shortened = shortened.filter(|_| is_long && share(start..end) >= LEAST_SHARE && is_complete(end));
            if end == words.len() { Some(Ending::Sentence) } else { shortened }
        };
        let mut ends = Vec::from_iter((start + 1..=longest).filter_map(|end| Some((end, kind(end)?))));
        let fewest = ends.iter().filter(|(_, kind)| *kind == Ending::Phrase).map(|&(end, _)| faults[end]).min();
        ends.retain(|&(end, kind)| kind != Ending::Phrase || Some(faults[end]) == fewest);
        if ends.is_empty() {
            let near_the_limit = (longest - (longest - start) / 3..=longest).rev();
            ends.extend(
                near_the_limit.min_by_key(|&end| (faults[end], !is_term(end - 1))).map(|end| (end, Ending::Cut)),
            );
        }
        candidates.extend(ends.into_iter().map(|(end, ending)| {
            let has = |found: &[Range<usize>]| found.iter().any(|found| found.start < end && start < found.end);
            let words = first + start..first + end;
            let needs_context = has(&personal) || anaphora.iter().any(|found| found.start == start);
            Candidate { sentence, words, starts_late: start > opening, ending, has_talk: has(&talk), needs_context }
        }));
    }
    candidates
}

/// For each number of a sentence's words, how much an end there leaves hanging, by the grammar and the learnt phrases.
fn faults_of_ends(programme: &AnalysedProgramme, at: usize) -> Vec<usize> {
    let sentence = &programme.sentences[at];
    let words = programme.words(at..at + 1);
    let (text, starts) = Word::join_with_starts(words);
    let ends = Vec::from_iter(starts.iter().zip(words).map(|(start, word)| start + word.text.len()));
    let parts_a_phrase = |count: usize| {
        let parted = sentence.mentions.partition_point(|own| own.word < sentence.words.start + count);
        let (before, after) = sentence.mentions.split_at(parted);
        before.last().zip(after.first()).is_some_and(|(last, next)| last.phrase.is_some() && last.phrase == next.phrase)
    };
    let broken = (1..).zip(programme.knowledge.broken_dependencies(&text, &ends));
    [0].into_iter().chain(broken.map(|(count, broken)| broken + 2 * usize::from(parts_a_phrase(count)))).collect()
}
