//! Search results: hits, facets and the question's interpretation.

use std::collections::BTreeMap;
use std::hash::Hash;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use rustc_hash::FxHashMap;

use super::document::SearchDocument;
use super::question::{QuestionPart, day_of};
use super::snapshot::{DocumentInfo, IndexSnapshot};
use super::snippet::{PhoneticMatch, Snippet};
use crate::types::{Language, Seconds};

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
    /// An article has none.
    pub moment: Option<Moment>,
    /// Whether it has the question's quotations verbatim.
    pub is_exact: bool,
    /// How it differs from a quotation that nobody said.
    pub nearest_wording: Option<WordingDiff>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Difference {
    Same,
    /// Only the text has these words.
    Said,
    /// Only the quotation has these words.
    Asked,
}

/// A wording and a quotation in one text, with what each of them has alone.
pub type WordingDiff = Vec<(Difference, String)>;

/// When the best match is spoken, and by whom.
pub struct Moment {
    pub seek: Seconds,
    pub said_at: Option<Timestamp>,
    pub speaker: Option<String>,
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
    /// In order, as days of the question's zone.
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
        zone: &TimeZone,
        hits: impl Iterator<Item = (&'a DocumentInfo, MatchStrength)> + Clone,
    ) -> Self {
        let channels = hits.clone().filter_map(|(entry, strength)| Some((entry.channel?, strength)));
        let mut channels = tally(channels, |channel| snapshot.channels.names[channel].clone());
        channels.sort_by_key(|channel| std::cmp::Reverse(channel.count));
        let days = hits.map(|(entry, strength)| (day_of(entry.date, zone), strength));
        Self { channels, days: tally(days, |day| day.to_string()) }
    }
}

/// The counts for each key, in the order of their names.
fn tally<K: Hash + Eq>(hits: impl Iterator<Item = (K, MatchStrength)>, name: impl Fn(K) -> String) -> Vec<FacetCount> {
    let mut counts = FxHashMap::<K, (usize, usize)>::default();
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
