//! What a search gives back.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::tz::Offset;
use serde::Serialize;
use utoipa::ToSchema;

use super::Document;
use super::question::Part;
use super::snippet::Snippet;
use super::view::{Entry, View};
use crate::types::Language;

#[derive(Default)]
pub struct Answer {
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
    pub evidence: BTreeMap<&'static str, f32>,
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
    /// Each word that seems mistyped, with the archive's word that was taken for it.
    pub corrected: BTreeMap<String, String>,
    /// Each compound with its parts.
    pub compounds: BTreeMap<String, Vec<String>>,
    /// Other words that count: corrections, parts, synonyms, translations and narrower terms that the archive has.
    pub expanded: Vec<String>,
    /// In the order of the question, each with what is left without it.
    pub parts: Vec<Part>,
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
    pub(super) fn of<'a>(view: &View, hits: impl Iterator<Item = (&'a Entry, Match)> + Clone) -> Self {
        let channels = hits.clone().filter_map(|(entry, strength)| Some((&view.channels[entry.channel?], strength)));
        let mut channels = tally(channels);
        channels.sort_by_key(|channel| std::cmp::Reverse(channel.count));
        Self {
            channels,
            days: tally(hits.map(|(entry, strength)| (Offset::UTC.to_datetime(entry.date).date(), strength))),
        }
    }
}

fn tally<K: Ord + ToString>(hits: impl Iterator<Item = (K, Match)>) -> Vec<Count> {
    let mut counts = BTreeMap::<K, (usize, usize)>::new();
    for (key, strength) in hits {
        let (count, strong) = counts.entry(key).or_default();
        (*count, *strong) = (*count + 1, *strong + usize::from(strength == Match::Strong));
    }
    counts.into_iter().map(|(key, (count, strong))| Count { value: key.to_string(), count, strong }).collect()
}
