//! Extractive titles: a fitted ranker chooses among the shortenings of a story's first sentences.

mod candidates;
mod features;
pub mod learn;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

pub use candidates::{LEAD_SENTENCES, has_talk};

use super::keywords::Keyword;
use super::programme::AnalysedProgramme;
use crate::arithmetic::dot;
use candidates::Candidate;
use features::{NAMES, Values};

static WEIGHTS: LazyLock<Values> = LazyLock::new(|| {
    let named: BTreeMap<&str, f32> =
        serde_json::from_str(include_str!("weights.json")).expect("the built-in file is valid");
    NAMES.map(|name| named[name])
});

pub struct Title {
    pub text: String,
    /// The sentence that it is made from.
    pub sentence: usize,
}

/// `keywords` are the story's, the weightiest first. The story has at least one sentence.
pub fn choose(programme: &AnalysedProgramme, story: Range<usize>, keywords: &[Keyword]) -> Title {
    let all = features::of_candidates(programme, story, keywords);
    let best = &all[best_of(all.iter().map(|(_, values)| values), &WEIGHTS)].0;
    Title { text: Candidate::text(best, programme), sentence: best.sentence }
}

/// The first of the candidates with the highest score.
fn best_of<'a>(candidates: impl Iterator<Item = &'a Values>, weights: &Values) -> usize {
    let scores = candidates.map(|values| dot(values, weights)).enumerate();
    scores.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(0, |(at, _)| at)
}
