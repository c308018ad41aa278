//! Tells how a question was understood.

use jiff::Timestamp;
use rustc_hash::FxHashSet;

use super::evidence::Inquiry;
use super::question::{Filter, Piece, Reading};
use super::{Interpretation, Question, scope};
use crate::text::rules::Rules;
use crate::text::words::lower_case;

const MOST_EXPANDED: usize = 50;

pub fn of(
    question: &Question,
    rules: &Rules,
    reading: Reading,
    inquiries: &[Inquiry],
    admits_nothing: bool,
) -> Interpretation {
    let needs = || inquiries.iter().flat_map(|inquiry| &inquiry.needs);
    let corrected = needs().filter_map(|need| Some((lower_case(&need.text), need.correction.clone()?)));
    let compounds = needs().filter(|need| need.stems.len() == 1 && !need.parts.is_empty());
    let compounds = compounds
        .map(|need| (lower_case(&need.text), need.parts.iter().map(|part| part.text.clone()).collect::<Vec<_>>()));
    let words = needs().flat_map(|need| {
        let text = need.correction.as_ref().unwrap_or(&need.text);
        rules.analyser.terms_of_excerpt(text).into_iter().map(|term| text[term.bytes].to_owned())
    });
    let found =
        inquiries.iter().flat_map(|inquiry| &inquiry.matches).flat_map(|matches| matches.expanded.iter().cloned());
    let expanded =
        corrected.clone().map(|(_, word)| word).chain(compounds.clone().flat_map(|(_, parts)| parts)).chain(found);
    let pieces = |is_wanted: fn(&Piece) -> bool| {
        distinct(reading.clauses.iter().flatten().filter(|piece| is_wanted(piece)).map(|piece| &piece.text))
    };
    let channels = reading.filters.iter().filter_map(|filter| match filter {
        Filter::Channel(name) => Some(name),
        _ => None,
    });
    let periods = scope::periods(&reading);
    let from = periods.iter().map(|period| period.0).min().filter(|&from| from > Timestamp::MIN);
    let to = periods.iter().map(|period| period.1).max().filter(|&to| to < Timestamp::MAX);
    let translated =
        needs().flat_map(|need| [need].into_iter().chain(&need.parts)).filter(|need| !need.translations.is_empty());
    let translations = translated
        .map(|need| (lower_case(&need.text), distinct(need.translations.iter().flat_map(|form| &form.shown_as))));
    Interpretation {
        translations: translations.collect(),
        subject: None,
        language: Some(rules.language.clone()),
        terms: distinct(words),
        stems: distinct(needs().flat_map(|need| &need.stems)),
        phrases: pieces(|piece| piece.is_phrase),
        required: pieces(|piece| piece.is_required && !piece.is_phrase),
        any_of: distinct(inquiries.iter().filter(|_| inquiries.len() > 1).map(|inquiry| &inquiry.text)),
        excluded: distinct(
            reading
                .excluded
                .iter()
                .map(|piece| &piece.text)
                .chain(reading.excluded_filters.iter().map(|(_, text)| text)),
        ),
        from: from.max(question.from),
        to: to.into_iter().chain(question.to).min(),
        channels: channels.chain(&question.channel).cloned().collect(),
        speakers: scope::speakers(&reading.filters),
        corrected: corrected.collect(),
        compounds: compounds.collect(),
        expanded: distinct(expanded).into_iter().take(MOST_EXPANDED).collect(),
        notice: notice(question, &reading, admits_nothing).map(String::from).or(reading.notice),
        parts: reading.parts,
        dropped: reading.formulas,
    }
}

fn notice(question: &Question, reading: &Reading, admits_nothing: bool) -> Option<&'static str> {
    match (reading.clauses.is_empty(), reading.filters.is_empty()) {
        (true, true) if question.text.trim().is_empty() => {
            Some("The question is empty. Name a topic, a person or a place.")
        }
        (true, true) if !reading.excluded.is_empty() => {
            Some("The question only says what to leave out. Add a topic, a person or a place.")
        }
        (true, true) => Some(
            "The question has only very common words, or none that can be searched for. Add a topic, a person or a place.",
        ),
        (_, false) if admits_nothing => {
            Some("The archive has nothing from the period, channel or speaker that the question names.")
        }
        _ => None,
    }
}

/// In lower case, each once.
fn distinct(words: impl Iterator<Item = impl AsRef<str>>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    words.map(|word| lower_case(word.as_ref())).filter(|word| seen.insert(word.clone())).collect()
}
