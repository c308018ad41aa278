//! Search results: hits, facets and the question's interpretation.

use std::collections::BTreeMap;

use jiff::Timestamp;
use rustc_hash::FxHashMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::document::Document;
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
    pub document: Document,
    pub score: f32,
    pub strength: Match,
    pub probability: Option<f32>,
    pub snippet: Snippet,
    pub heard: Vec<PhoneticMatch>,
    pub features: BTreeMap<&'static str, f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Match {
    /// It is about what was asked.
    Strong,
    /// It only touches it.
    Weak,
}

/// How the question was understood.
#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Interpretation {
    /// The language whose rules read the question.
    #[schema(value_type = Option<String>)]
    pub language: Option<Language>,
    /// The words that were searched for, in any of their forms.
    pub terms: Vec<String>,
    /// The same as the index has them: without endings and accents.
    pub stems: Vec<String>,
    /// Formulas such as "are there reports on".
    pub dropped: Vec<String>,
    /// What stood in quotes. A hit has these words in this order.
    pub phrases: Vec<String>,
    /// What AND joined.
    pub required: Vec<String>,
    /// With OR, the questions of which a hit answers at least one.
    pub any_of: Vec<String>,
    pub excluded: Vec<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub from: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub to: Option<Timestamp>,
    /// A hit is from one of these.
    pub channels: Vec<String>,
    /// One of these speaks in a hit.
    pub speakers: Vec<String>,
    /// Each word that seems mistyped, with the archive's word that was taken for it.
    pub corrected: BTreeMap<String, String>,
    /// Each compound with its parts.
    pub compounds: BTreeMap<String, Vec<String>>,
    /// Each word that a learnt dictionary has, with those of its translations that the archive has, the likeliest first.
    pub translations: BTreeMap<String, Vec<String>>,
    /// The noun phrase that the question is about, if a grammar reads questions.
    pub subject: Option<String>,
    /// Other words that count: corrections, parts, synonyms, translations and narrower terms that the archive has.
    pub expanded: Vec<String>,
    /// In the order of the question, each with what is left without it.
    pub parts: Vec<QuestionPart>,
    /// Set when the question could not be used, or only in part.
    pub notice: Option<String>,
}

/// Counts over all hits, not only those of the page.
#[derive(Default, Serialize, ToSchema)]
pub struct Facets {
    /// The most hits first. Hits without a channel are left out.
    pub channels: Vec<Count>,
    /// In order, as UTC days.
    pub days: Vec<Count>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Count {
    pub value: String,
    pub count: usize,
    /// How many of them are strong.
    pub strong: usize,
}

impl Facets {
    pub(super) fn of<'a>(
        snapshot: &IndexSnapshot,
        hits: impl Iterator<Item = (&'a DocumentInfo, Match)> + Clone,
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
fn tally(hits: impl Iterator<Item = (i64, Match)>, name: impl Fn(i64) -> String) -> Vec<Count> {
    let mut counts = FxHashMap::<i64, (usize, usize)>::default();
    for (key, strength) in hits {
        let (count, strong) = counts.entry(key).or_default();
        *count += 1;
        *strong += usize::from(strength == Match::Strong);
    }
    let named = |(key, (count, strong))| Count { value: name(key), count, strong };
    let mut counts: Vec<Count> = counts.into_iter().map(named).collect();
    counts.sort_by(|a, b| a.value.cmp(&b.value));
    counts
}
