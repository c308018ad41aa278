//! The features by which the candidates for a story's title are ranked.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::candidates::{self, Candidate, Ending, LEAD_SENTENCES};
use crate::stories::keywords::Keyword;
use crate::stories::programme::AnalysedProgramme;
use crate::types::Word;

pub const NAMES: [&str; 23] = [
    "first_sentence",
    "second_sentence",
    "lateness",
    "lateness_in_talk",
    "terms",
    "keywords",
    "best_keyword",
    "recurring_terms",
    "mentions",
    "early_terms",
    "names",
    "numbers",
    "long_terms",
    "length",
    "length_squared",
    "no_recurring_term",
    "starts_late",
    "ends_at_clause",
    "ends_at_phrase",
    "cut",
    "continuation",
    "question",
    "quotation",
];
pub type Values = [f32; NAMES.len()];
/// The usual number of terms in a headline.
const HEADLINE_TERMS: f32 = 7.0;
/// With fewer terms, a title can hardly name a subject.
const ENOUGH_TERMS: f32 = 3.0;

/// The story's candidates with their features. Talk, scraps and what cannot stand alone count only if all is such.
pub fn of_candidates(
    programme: &AnalysedProgramme,
    story: Range<usize>,
    keywords: &[Keyword],
) -> Vec<(Candidate, Values)> {
    let by_term = FxHashMap::from_iter(keywords.iter().map(|keyword| (keyword.term, keyword)));
    let best = keywords.first().map_or(0.0, |keyword| keyword.weight).max(1e-6);
    let candidates = Vec::from_iter(
        story.clone().take(LEAD_SENTENCES).flat_map(|sentence| candidates::of_sentence(programme, sentence)),
    );
    // Where people talk, the point comes later than in a text that is read out.
    let conversation = 3.0 * candidates.iter().filter(|one| one.needs_context || one.has_talk).count() as f32
        / candidates.len() as f32;
    let with_values = |candidate: Candidate| {
        let sentence = &programme.sentences[candidate.sentence];
        let text = Word::join(&programme.input.words[candidate.words.clone()]);
        let said = sentence
            .terms
            .iter()
            .zip(&sentence.mentions)
            .filter(|(_, mention)| candidate.words.contains(&mention.word));
        let terms = BTreeSet::from_iter(said.map(|(term, _)| *term));
        let all_terms = programme.rules.analyser.terms(&text).len() as f32;
        // If `value` were the chance that a term is in the headline, this would be the overlap to expect, times five.
        let overlap = |value: &dyn Fn(&Keyword) -> f32| {
            10.0 * terms.iter().map(|term| value(by_term[term])).sum::<f32>() / (all_terms + HEADLINE_TERMS)
        };
        let first_word = programme.sentences[story.start].words.start;
        let length = (text.width().max(1) as f32 / 60.0).ln();
        let later = candidate.sentence - story.start;
        let values = [
            f32::from(later == 0),
            f32::from(later == 1),
            (later as f32).ln_1p(),
            (later as f32).ln_1p() * conversation,
            overlap(&|_| 0.3),
            overlap(&|keyword| keyword.weight / best),
            overlap(&|keyword| (keyword.weight / best).powi(4)),
            overlap(&|keyword| f32::from(keyword.mentions > 1) / 2.0),
            overlap(&|keyword| (keyword.mentions as f32).ln() / 2.0),
            overlap(&|keyword| (-((keyword.first_word - first_word) as f32) / 30.0).exp() / 2.0),
            overlap(&|keyword| f32::from(keyword.is_name)),
            overlap(&|keyword| f32::from(keyword.text.contains(char::is_numeric))),
            overlap(&|keyword| keyword.text.width().min(10) as f32 / 20.0),
            length,
            length * length,
            f32::from(terms.iter().all(|term| by_term[term].mentions == 1)),
            f32::from(candidate.starts_late),
            f32::from(candidate.ending == Ending::Clause),
            f32::from(candidate.ending == Ending::Phrase),
            f32::from(candidate.ending == Ending::Cut),
            f32::from(
                programme.cues.continuation.binary_search_by_key(&candidate.words.start, |cue| cue.start).is_ok(),
            ),
            f32::from(text.contains(['?', '？'])),
            f32::from(text.contains(['"', '“', '„', '«'])),
        ];
        let faults = (candidate.has_talk, all_terms < ENOUGH_TERMS, candidate.needs_context);
        (faults, candidate, values)
    };
    let all = Vec::from_iter(candidates.into_iter().map(with_values));
    let least = all.iter().map(|(faults, ..)| *faults).min();
    all.into_iter()
        .filter(|(faults, ..)| Some(*faults) == least)
        .map(|(_, candidate, values)| (candidate, values))
        .collect()
}
