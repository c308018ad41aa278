//! Query interpretation: reports to the user how a question was parsed and expanded.

use jiff::Timestamp;
use rustc_hash::FxHashSet;

use crate::search::Interpretation;
use crate::search::Question;
use crate::search::plan::QueryPlan;
use crate::search::question::Operand;
use crate::search::question::{Filter, ParsedQuestion};
use crate::search::retrieval::filters;
use crate::text::rules::LanguageRules;
use crate::text::words::lower_case;

const MOST_EXPANDED: usize = 50;

pub fn of(
    question: &Question,
    rules: &LanguageRules,
    parsed: ParsedQuestion,
    plans: &[QueryPlan],
    admits_nothing: impl FnOnce() -> bool,
) -> Interpretation {
    let query_terms = || plans.iter().flat_map(|plan| &plan.query_terms);
    let corrected =
        query_terms().filter_map(|query_term| Some((lower_case(&query_term.text), query_term.correction.clone()?)));
    let compounds = query_terms().filter(|query_term| query_term.stems.len() == 1 && !query_term.parts.is_empty());
    let compounds = compounds.map(|query_term| {
        (lower_case(&query_term.text), query_term.parts.iter().map(|part| part.text.clone()).collect::<Vec<_>>())
    });
    let words = query_terms().flat_map(|query_term| {
        let text = query_term.correction.as_ref().unwrap_or(&query_term.text);
        rules.analyser.terms_of_excerpt(text).into_iter().map(|term| text[term.bytes].to_owned())
    });
    let found = plans.iter().flat_map(|plan| &plan.matches).flat_map(|matches| matches.expanded().cloned());
    let expanded =
        corrected.clone().map(|(_, word)| word).chain(compounds.clone().flat_map(|(_, parts)| parts)).chain(found);
    let operands = |is_wanted: fn(&Operand) -> bool| {
        distinct(parsed.clauses.iter().flatten().filter(|operand| is_wanted(operand)).map(|operand| &operand.text))
    };
    let channels = parsed.filters.iter().filter_map(|filter| match filter {
        Filter::Channel(name) => Some(name),
        _ => None,
    });
    let periods = filters::periods(&parsed);
    let from = periods.iter().map(|period| period.0).min().filter(|&from| from > Timestamp::MIN);
    let to = periods.iter().map(|period| period.1).max().filter(|&to| to < Timestamp::MAX);
    let translated = query_terms()
        .flat_map(|query_term| [query_term].into_iter().chain(&query_term.parts))
        .filter(|query_term| !query_term.translations.is_empty());
    let translations = translated.map(|query_term| {
        (
            lower_case(&query_term.text),
            distinct(query_term.translations.iter().flat_map(|expansion| &expansion.shown_as)),
        )
    });
    Interpretation {
        translations: translations.collect(),
        subject: None,
        language: Some(rules.language.clone()),
        terms: distinct(words),
        stems: distinct(query_terms().flat_map(|query_term| &query_term.stems)),
        phrases: operands(|operand| operand.is_phrase),
        required: operands(|operand| operand.is_required && !operand.is_phrase),
        any_of: distinct(plans.iter().filter(|_| plans.len() > 1).map(|plan| &plan.text)),
        excluded: distinct(
            parsed
                .excluded
                .iter()
                .map(|operand| &operand.text)
                .chain(parsed.excluded_filters.iter().map(|(_, text)| text)),
        ),
        from: from.max(question.from),
        to: to.into_iter().chain(question.to).min(),
        assumed_year: parsed.assumed_year,
        channels: channels.chain(&question.channel).cloned().collect(),
        speakers: filters::speakers(&parsed.filters),
        corrected: corrected.collect(),
        compounds: compounds.collect(),
        expanded: distinct(expanded).into_iter().take(MOST_EXPANDED).collect(),
        notice: notice(question, &parsed, admits_nothing).map(String::from).or(parsed.notice),
        parts: parsed.parts,
        dropped: parsed.formulas,
    }
}

fn notice(question: &Question, parsed: &ParsedQuestion, admits_nothing: impl FnOnce() -> bool) -> Option<&'static str> {
    match (parsed.clauses.is_empty(), parsed.filters.is_empty()) {
        (true, true) if question.text.trim().is_empty() => {
            Some("The question is empty. Name a topic, a person or a place.")
        }
        (true, true) if !parsed.excluded.is_empty() => {
            Some("The question only says what to leave out. Add a topic, a person or a place.")
        }
        (true, true) => Some(
            "The question has only very common words, or none that can be searched for. Add a topic, a person or a place.",
        ),
        (_, false) if admits_nothing() => {
            Some("The archive has nothing from the period, channel or speaker that the question names.")
        }
        _ => None,
    }
}

/// The words in lower case, each once.
fn distinct(words: impl Iterator<Item = impl AsRef<str>>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    words.map(|word| lower_case(word.as_ref())).filter(|word| seen.insert(word.clone())).collect()
}
