//! Search results: hits, facets and the question's interpretation.

use std::collections::BTreeMap;

use jiff::Timestamp;
use rustc_hash::FxHashMap;

use super::document::SearchDocument;
use super::question::{QuestionPart, day_of};
use super::snapshot::{DocumentInfo, IndexSnapshot};
use super::snippet::{PhoneticMatch, Snippet};
use crate::types::Language;

const DAY: i64 = 24 * 3600;

#[derive(Default)]
pub struct SearchResults {
    pub hits: Vec<Hit>,
    pub total: usize,
    pub strong: usize,
    pub facets: Facets,
    pub interpretation: Interpretation,
}

pub struct Hit {
    pub document: SearchDocument,
    pub score: f32,
    pub strength: MatchStrength,
    pub probability: Option<f32>,
    pub snippet: Snippet,
    pub heard: Vec<PhoneticMatch>,
    pub features: BTreeMap<&'static str, f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MatchStrength {
    /// It is about what was asked.
    Strong,
    /// It only touches it.
    Weak,
}

/// How the question was understood. `views::InterpretationView` explains each field.
#[derive(Debug, Default)]
pub struct Interpretation {
    pub language: Option<Language>,
    pub terms: Vec<String>,
    pub stems: Vec<String>,
    pub dropped: Vec<String>,
    pub phrases: Vec<String>,
    pub required: Vec<String>,
    pub any_of: Vec<String>,
    pub excluded: Vec<String>,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channels: Vec<String>,
    pub speakers: Vec<String>,
    pub corrected: BTreeMap<String, String>,
    pub compounds: BTreeMap<String, Vec<String>>,
    pub translations: BTreeMap<String, Vec<String>>,
    pub subject: Option<String>,
    pub expanded: Vec<String>,
    pub parts: Vec<QuestionPart>,
    pub notice: Option<String>,
}

/// Counts over all hits, not only those of the page.
#[derive(Default)]
pub struct Facets {
    /// The most hits first. Hits without a channel are left out.
    pub channels: Vec<FacetCount>,
    /// In order, as UTC days.
    pub days: Vec<FacetCount>,
}

#[derive(Debug)]
pub struct FacetCount {
    pub value: String,
    pub count: usize,
    /// How many of them are strong.
    pub strong: usize,
}

impl Facets {
    pub(super) fn of<'a>(
        snapshot: &IndexSnapshot,
        hits: impl Iterator<Item = (&'a DocumentInfo, MatchStrength)> + Clone,
    ) -> Self {
        let channels = hits.clone().filter_map(|(entry, strength)| Some((entry.channel? as i64, strength)));
        let mut channels = tally(channels, |channel| snapshot.channels[channel as usize].clone());
        channels.sort_by_key(|channel| std::cmp::Reverse(channel.count));
        let days = hits.map(|(entry, strength)| (entry.date.as_second().div_euclid(DAY), strength));
        let date = |day| day_of(Timestamp::from_second(day * DAY).unwrap_or(Timestamp::MIN)).to_string();
        Self { channels, days: tally(days, date) }
    }
}

/// The counts for each key, in the order of their names.
fn tally(hits: impl Iterator<Item = (i64, MatchStrength)>, name: impl Fn(i64) -> String) -> Vec<FacetCount> {
    let mut counts = FxHashMap::<i64, (usize, usize)>::default();
    for (key, strength) in hits {
        let (count, strong) = counts.entry(key).or_default();
        *count += 1;
        *strong += usize::from(strength == MatchStrength::Strong);
    }
    let named = |(key, (count, strong))| FacetCount { value: name(key), count, strong };
    let mut counts: Vec<FacetCount> = counts.into_iter().map(named).collect();
    counts.sort_by(|a, b| a.value.cmp(&b.value));
    counts
}
