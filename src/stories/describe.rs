//! Titles, keywords and texts for stories whose boundaries are given.

use std::ops::Range;

use super::{AnalysedProgramme, SegmentationInput, keywords, titles};
use crate::learners::learnt::Knowledge;
use crate::text::rules::LanguageRules;
use crate::text::thesaurus::Thesaurus;
use crate::types::{Segment, SoundKind, Story, Word};

/// One story for each of `texts`, which are in order and have at least one word each.
pub fn describe(texts: &[&[Word]], rules: &LanguageRules, thesaurus: &Thesaurus, knowledge: &Knowledge) -> Vec<Story> {
    if texts.is_empty() {
        return Vec::new();
    }
    // A change of voice ends a sentence.
    let voice = |(at, words): (usize, &&[Word])| Segment {
        span: Word::span_of(words),
        kind: SoundKind::Speech,
        speaker: Some(at.to_string()),
    };
    let marked = texts.iter().enumerate().map(voice).collect();
    let programme = AnalysedProgramme::new(
        SegmentationInput { words: texts.concat(), heard: Vec::new(), marked },
        rules,
        thesaurus,
        knowledge,
    );
    let sentence_at = |word: usize| programme.sentences.partition_point(|sentence| sentence.words.start < word);
    let mut done = 0;
    let run = |words: &&[Word]| {
        done += words.len();
        sentence_at(done - words.len())..sentence_at(done)
    };
    let runs: Vec<Range<usize>> = texts.iter().map(run).collect();
    let terms = keywords::weigh(&programme, &runs);
    let story = |((words, run), terms): ((&&[Word], Range<usize>), Vec<keywords::Keyword>)| Story {
        span: Word::span_of(words),
        title: titles::choose(&programme, run, &terms),
        keywords: keywords::best(terms),
        text: Word::join(words),
    };
    texts.iter().zip(runs).zip(terms).map(story).collect()
}
