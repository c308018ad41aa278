//! Search results: hits, facets and the question's interpretation.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use rustc_hash::FxHashMap;

use super::index::document::SearchDocument;
use super::index::snapshot::{DocumentInfo, IndexSnapshot};
use super::presentation::snippet::{PhoneticMatch, Snippet};
use super::question::{QuestionPart, day_of};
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
    pub assumed_year: Option<i16>,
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
        hits: impl Iterator<Item = (&'a DocumentInfo, MatchStrength)>,
    ) -> Self {
        let mut by_channel = vec![HitCount::default(); snapshot.channels.names.len()];
        let mut by_day = FxHashMap::<Date, HitCount>::default();
        // Hits mostly come in the order of the index, where the stories of one broadcast follow each other.
        let mut last: Option<(Timestamp, Date)> = None;
        for (entry, strength) in hits {
            let known = last.filter(|(date, _)| *date == entry.date);
            let (_, day) = *last.insert(known.unwrap_or_else(|| (entry.date, day_of(entry.date, zone))));
            for own in entry
                .channel
                .map(|channel| &mut by_channel[channel])
                .into_iter()
                .chain([by_day.entry(day).or_default()])
            {
                own.all += 1;
                own.strong += usize::from(strength == MatchStrength::Strong);
            }
        }
        let mut channels = in_order(snapshot.channels.names.iter().zip(by_channel).filter(|(_, own)| own.all > 0));
        channels.sort_by_key(|channel| std::cmp::Reverse(channel.count));
        Self { channels, days: in_order(by_day.into_iter()) }
    }
}

#[derive(Clone, Copy, Default)]
struct HitCount {
    all: usize,
    strong: usize,
}

/// The counts in the order of their names.
fn in_order(counts: impl Iterator<Item = (impl ToString, HitCount)>) -> Vec<FacetCount> {
    let mut counts = Vec::from_iter(counts.map(|(name, own)| FacetCount {
        value: name.to_string(),
        count: own.all,
        strong: own.strong,
    }));
    counts.sort_by(|a, b| a.value.cmp(&b.value));
    counts
}
