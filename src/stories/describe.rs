//! Titles, summaries, keywords and texts for stories whose boundaries are given.

use std::ops::Range;
use std::sync::Arc;

use super::{AnalysedProgramme, SegmentationInput, keywords, summary, titles};
use crate::learners::learnt::Knowledge;
use crate::text::rules::LanguageRules;
use crate::text::thesaurus::Thesaurus;
use crate::types::{Segment, SoundKind, Story, Word};

/// One story for each of `texts`, which are in order and have at least one word each.
pub fn describe(
    texts: &[&[Word]],
    rules: &Arc<LanguageRules>,
    thesaurus: &Thesaurus,
    knowledge: &Knowledge,
) -> Vec<Story> {
    let (programme, runs) = as_programme(texts, rules, thesaurus, knowledge);
    describe_runs(&programme, &runs)
}

/// The texts as one programme, and the sentences of each.
pub(super) fn as_programme(
    texts: &[&[Word]],
    rules: &Arc<LanguageRules>,
    thesaurus: &Thesaurus,
    knowledge: &Knowledge,
) -> (AnalysedProgramme, Vec<Range<usize>>) {
    // A change of voice ends a sentence.
    let voice = |(at, words): (usize, &&[Word])| Segment {
        span: Word::span_of(words),
        kind: SoundKind::Speech,
        speaker: Some(at.to_string()),
    };
    let marked = texts.iter().enumerate().map(voice).collect();
    let programme = AnalysedProgramme::new(
        SegmentationInput { words: texts.concat(), marked, ..SegmentationInput::default() },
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
    let runs = texts.iter().map(run).collect();
    (programme, runs)
}

pub(super) fn describe_runs(programme: &AnalysedProgramme, runs: &[Range<usize>]) -> Vec<Story> {
    let story = |(run, terms): (&Range<usize>, Vec<keywords::Keyword>)| {
        let title = titles::choose(programme, run.clone(), &terms);
        Story {
            span: programme.span(run.clone()),
            summary: Some(summary::choose(programme, run.clone(), title.sentence, &terms)),
            title: title.text,
            keywords: keywords::best(terms),
            text: Word::join(programme.given_words(run.clone())),
        }
    };
    runs.iter().zip(keywords::weigh(programme, runs)).map(story).collect()
}
