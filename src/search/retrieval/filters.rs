//! Filtering: the documents that a search may return, by period, channel, programme, speaker, type and excluded terms.

use jiff::Timestamp;

use super::matches::TermMatches;
use crate::search::error::Result;
use crate::search::index::columns::NameList;
use crate::search::index::snapshot::{Doc, DocumentInfo, IndexSnapshot};
use crate::search::plan::query_terms::QueryExpander;
use crate::search::question::{Filter, ParsedQuestion};
use crate::search::{HitType, Question};
use crate::text::rules::LanguageRules;
use crate::text::words::FoldedText;

/// All filters of a search. Asking it about a document is quick, so no list of all admitted ones is made.
pub struct DocumentFilter<'a> {
    snapshot: &'a IndexSnapshot,
    hit_type: Option<HitType>,
    /// A document must pass one predicate of each group.
    required: Vec<Vec<Predicate>>,
    refused: Vec<Predicate>,
    /// A document must be in each of these lists, and in none of the others. All are in order.
    within: Vec<Vec<Doc>>,
    without: Vec<Vec<Doc>>,
}

impl<'a> DocumentFilter<'a> {
    pub fn new(
        expander: &QueryExpander<'a>,
        rules: &LanguageRules,
        question: &Question,
        parsed: &ParsedQuestion,
    ) -> Result<Self> {
        let snapshot = expander.snapshot;
        let channels = parsed.filters.iter().filter(|filter| matches!(filter, Filter::Channel(_)));
        let excluded = || parsed.excluded_filters.iter().map(|(filter, _)| filter);
        let given = (question.from.is_some() || question.to.is_some())
            .then(|| Predicate::Period(question.from.unwrap_or(Timestamp::MIN), question.to.unwrap_or(Timestamp::MAX)));
        let only = |list: &NameList, name: &str| {
            let is_wanted = list.filter(Some(name));
            Vec::from_iter((0..list.names.len()).map(|number| is_wanted(Some(number))))
        };
        let mut required = vec![
            channels.filter_map(|filter| Predicate::new(snapshot, filter)).collect(),
            periods(parsed).into_iter().map(|(from, to)| Predicate::Period(from, to)).collect(),
            Vec::from_iter(given),
            Vec::from_iter(question.channel.iter().map(|name| Predicate::Channels(only(&snapshot.channels, name)))),
            Vec::from_iter(
                question.programme.iter().map(|name| Predicate::Programmes(only(&snapshot.programmes, name))),
            ),
        ];
        required.retain(|group| !group.is_empty());

        let spoken_by = |names: Vec<String>| {
            let keys: Vec<String> = names.iter().map(|name| FoldedText::new(name).text).collect();
            (!keys.is_empty()).then(|| snapshot.docs_with_any(snapshot.fields.speakers, &keys)).transpose()
        };
        let within = spoken_by(speakers(&parsed.filters))?.into_iter().chain(expander.scope.map(Vec::from));
        let mut without = Vec::from_iter(spoken_by(speakers(excluded()))?);
        for operand in &parsed.excluded {
            let query_terms = expander.query_terms(rules, std::slice::from_ref(operand), false)?;
            let matches: Vec<_> =
                query_terms.iter().map(|term| TermMatches::find(expander, term)).collect::<Result<_>>()?;
            let docs = matches.iter().take(1).flat_map(|first| &first.postings).map(|posting| posting.doc);
            without.push(docs.filter(|&doc| matches.iter().all(|matches| matches.is_met_whole(doc))).collect());
        }
        Ok(Self {
            snapshot,
            hit_type: question.hit_type,
            required,
            refused: excluded().filter_map(|filter| Predicate::new(snapshot, filter)).collect(),
            within: within.collect(),
            without,
        })
    }

    pub fn admits(&self, doc: Doc) -> bool {
        let Some(entry) = self.snapshot.entry(doc) else { return false };
        let passes_any = |predicates: &Vec<Predicate>| predicates.iter().any(|predicate| predicate.passes(entry));
        let has = |docs: &Vec<Doc>| docs.binary_search(&doc).is_ok();
        self.hit_type.is_none_or(|wanted| wanted == entry.hit_type)
            && self.required.iter().all(passes_any)
            && !passes_any(&self.refused)
            && self.within.iter().all(has)
            && !self.without.iter().any(has)
    }

    /// The admitted documents, in order.
    pub fn admitted(&self) -> impl Iterator<Item = Doc> {
        let listed = self.within.iter().min_by_key(|docs| docs.len());
        let all = listed.is_none().then(|| self.snapshot.numbers());
        listed.into_iter().flatten().copied().chain(all.into_iter().flatten()).filter(|&doc| self.admits(doc))
    }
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
    Programmes(Vec<bool>),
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
            Self::Programmes(passing) => entry.programme.is_some_and(|programme| passing[programme]),
        }
    }
}
