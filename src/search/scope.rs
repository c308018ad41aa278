//! The documents that a search may return: those that its filters admit and its question does not rule out.

use jiff::Timestamp;

use super::matches::Matches;
use super::needs::Lexicon;
use super::question::{Filter, Reading};
use super::view::{Doc, Entry, View};
use super::{Question, Result};
use crate::text::rules::Rules;
use crate::text::words::Plain;

/// In order.
pub fn allowed(lexicon: &Lexicon<'_>, rules: &Rules, question: &Question, reading: &Reading) -> Result<Vec<Doc>> {
    let view = lexicon.view;
    let tests = |is_wanted: fn(&Filter) -> bool| -> Vec<Test> {
        reading.filters.iter().filter(|filter| is_wanted(filter)).filter_map(|filter| Test::new(view, filter)).collect()
    };
    let channels = tests(|filter| matches!(filter, Filter::Channel(_)));
    let periods: Vec<_> = periods(reading).into_iter().map(|(from, to)| Test::Period(from, to)).collect();
    let refused: Vec<_> = reading.excluded_filters.iter().filter_map(|(filter, _)| Test::new(view, filter)).collect();
    let mut given = vec![Test::Period(question.from.unwrap_or(Timestamp::MIN), question.to.unwrap_or(Timestamp::MAX))];
    given.extend(
        question
            .channel
            .as_ref()
            .map(|name| Test::channels(view, |channel| channel.to_lowercase() == name.trim().to_lowercase())),
    );

    let admits = |entry: &Entry| {
        let any = |tests: &[Test]| tests.iter().any(|test| test.passes(entry));
        question.hit_type.is_none_or(|wanted| wanted == entry.hit_type)
            && given.iter().all(|test| test.passes(entry))
            && [&channels, &periods].iter().all(|tests| tests.is_empty() || any(tests))
            && !any(&refused)
    };
    let mut docs: Vec<Doc> = view.entries().filter(|(_, entry)| admits(entry)).map(|(doc, _)| doc).collect();
    let unwanted = speakers(reading.excluded_filters.iter().map(|(filter, _)| filter));
    for (names, is_wanted) in [(speakers(&reading.filters), true), (unwanted, false)] {
        if !names.is_empty() {
            let keys: Vec<String> = names.iter().map(|name| Plain::new(name).text).collect();
            let with_them = view.docs_with_any(view.fields.speakers, &keys)?;
            docs.retain(|doc| with_them.binary_search(doc).is_ok() == is_wanted);
        }
    }
    for piece in &reading.excluded {
        let needs = lexicon.needs(rules, std::slice::from_ref(piece), false)?;
        let matches: Vec<_> = needs.iter().map(|need| Matches::find(view, need)).collect::<Result<_>>()?;
        docs.retain(|&doc| !matches.iter().all(|matches| matches.is_met_whole(doc)));
    }
    Ok(docs)
}

pub fn speakers<'a>(filters: impl IntoIterator<Item = &'a Filter>) -> Vec<String> {
    let name = |filter: &Filter| if let Filter::Speaker(name) = filter { Some(name.clone()) } else { None };
    filters.into_iter().filter_map(name).collect()
}

/// A hit lies in one of these. "After March and before June" is one period, "in March or in June" are two.
pub fn periods(reading: &Reading) -> Vec<(Timestamp, Timestamp)> {
    let named = reading.filters.iter().filter_map(|filter| match filter {
        Filter::Period(period) => Some((*period.start(), *period.end())),
        _ => None,
    });
    let shared = named.clone().reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
    shared.filter(|(from, to)| from <= to).map_or_else(|| named.collect(), |shared| vec![shared])
}

enum Test {
    Period(Timestamp, Timestamp),
    /// For each of the view's channels, whether it passes.
    Channels(Vec<bool>),
}

impl Test {
    fn new(view: &View, filter: &Filter) -> Option<Self> {
        Some(match filter {
            Filter::Speaker(_) => return None,
            Filter::Period(period) => Self::Period(*period.start(), *period.end()),
            // A name in a question need not be typed in full: "channel:bbc" takes "BBC One" unless there is a "BBC".
            Filter::Channel(name) => {
                let spaced = |name: &str| format!(" {} ", Plain::new(name).text);
                let is_same = |channel: &str| spaced(channel).replace(' ', "") == spaced(name).replace(' ', "");
                let is_whole = view.channels.iter().any(|channel| is_same(channel));
                Self::channels(
                    view,
                    |channel| if is_whole { is_same(channel) } else { spaced(channel).contains(&spaced(name)) },
                )
            }
        })
    }

    fn channels(view: &View, passes: impl Fn(&str) -> bool) -> Self {
        Self::Channels(view.channels.iter().map(|channel| passes(channel)).collect())
    }

    fn passes(&self, entry: &Entry) -> bool {
        match self {
            Self::Period(from, to) => (from.as_second()..=to.as_second()).contains(&entry.date.as_second()),
            Self::Channels(passing) => entry.channel.is_some_and(|channel| passing[channel]),
        }
    }
}
