//! Filtering: the documents that a search may return, by period, channel, programme, speaker, type and excluded terms.

use jiff::Timestamp;

use super::Question;
use super::error::Result;
use super::matches::TermMatches;
use super::query_terms::QueryExpander;
use super::question::{Filter, ParsedQuestion};
use super::snapshot::{Doc, DocumentInfo, IndexSnapshot};
use crate::text::rules::LanguageRules;
use crate::text::words::FoldedText;

/// The documents that pass all filters, in order.
pub fn allowed(
    expander: &QueryExpander<'_>,
    rules: &LanguageRules,
    question: &Question,
    parsed: &ParsedQuestion,
) -> Result<Vec<Doc>> {
    let snapshot = expander.snapshot;
    let predicates = |is_wanted: fn(&Filter) -> bool| -> Vec<Predicate> {
        parsed
            .filters
            .iter()
            .filter(|filter| is_wanted(filter))
            .filter_map(|filter| Predicate::new(snapshot, filter))
            .collect()
    };
    let channels = predicates(|filter| matches!(filter, Filter::Channel(_)));
    let periods: Vec<_> = periods(parsed).into_iter().map(|(from, to)| Predicate::Period(from, to)).collect();
    let refused: Vec<_> =
        parsed.excluded_filters.iter().filter_map(|(filter, _)| Predicate::new(snapshot, filter)).collect();
    let given = Predicate::Period(question.from.unwrap_or(Timestamp::MIN), question.to.unwrap_or(Timestamp::MAX));
    let is_channel = snapshot.channels.filter(question.channel.as_deref());
    let is_programme = snapshot.programmes.filter(question.programme.as_deref());

    let admits = |entry: &DocumentInfo| {
        let any = |predicates: &[Predicate]| predicates.iter().any(|predicate| predicate.passes(entry));
        question.hit_type.is_none_or(|wanted| wanted == entry.hit_type)
            && given.passes(entry)
            && is_channel(entry.channel)
            && is_programme(entry.programme)
            && [&channels, &periods].iter().all(|predicates| predicates.is_empty() || any(predicates))
            && !any(&refused)
    };
    let mut docs: Vec<Doc> = snapshot.entries().filter(|(_, entry)| admits(entry)).map(|(doc, _)| doc).collect();
    let unwanted = speakers(parsed.excluded_filters.iter().map(|(filter, _)| filter));
    for (names, is_wanted) in [(speakers(&parsed.filters), true), (unwanted, false)] {
        if !names.is_empty() {
            let keys: Vec<String> = names.iter().map(|name| FoldedText::new(name).text).collect();
            let with_them = snapshot.docs_with_any(snapshot.fields.speakers, &keys)?;
            docs.retain(|doc| with_them.binary_search(doc).is_ok() == is_wanted);
        }
    }
    for operand in &parsed.excluded {
        let query_terms = expander.query_terms(rules, std::slice::from_ref(operand), false)?;
        let matches: Vec<_> =
            query_terms.iter().map(|query_term| TermMatches::find(snapshot, query_term)).collect::<Result<_>>()?;
        docs.retain(|&doc| !matches.iter().all(|matches| matches.is_met_whole(doc)));
    }
    Ok(docs)
}

pub fn speakers<'a>(filters: impl IntoIterator<Item = &'a Filter>) -> Vec<String> {
    let name = |filter: &Filter| if let Filter::Speaker(name) = filter { Some(name.clone()) } else { None };
    filters.into_iter().filter_map(name).collect()
}

/// A hit lies in one of these. "After March and before June" is one period, "in March or in June" are two.
pub fn periods(parsed: &ParsedQuestion) -> Vec<(Timestamp, Timestamp)> {
    let named = parsed.filters.iter().filter_map(|filter| match filter {
        Filter::Period(period) => Some((*period.start(), *period.end())),
        _ => None,
    });
    let shared = named.clone().reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
    shared.filter(|(from, to)| from <= to).map_or_else(|| named.collect(), |shared| vec![shared])
}

enum Predicate {
    Period(Timestamp, Timestamp),
    /// For each of the snapshot's channels, whether it passes.
    Channels(Vec<bool>),
}

impl Predicate {
    fn new(snapshot: &IndexSnapshot, filter: &Filter) -> Option<Self> {
        Some(match filter {
            Filter::Speaker(_) => return None,
            Filter::Period(period) => Self::Period(*period.start(), *period.end()),
            // A name in a question need not be typed in full: "channel:bbc" takes "BBC One" unless there is a "BBC".
            Filter::Channel(name) => {
                let spaced = |name: &str| format!(" {} ", FoldedText::new(name).text);
                let is_same = |channel: &str| spaced(channel).replace(' ', "") == spaced(name).replace(' ', "");
                let names = &snapshot.channels.names;
                let is_whole = names.iter().any(|channel| is_same(channel));
                let passes = |channel: &String| {
                    if is_whole { is_same(channel) } else { spaced(channel).contains(&spaced(name)) }
                };
                Self::Channels(names.iter().map(passes).collect())
            }
        })
    }

    fn passes(&self, entry: &DocumentInfo) -> bool {
        match self {
            Self::Period(from, to) => (from.as_second()..=to.as_second()).contains(&entry.date.as_second()),
            Self::Channels(passing) => entry.channel.is_some_and(|channel| passing[channel]),
        }
    }
}
