//! The hypotheses that a recogniser gives for one batch of speech.

use std::time::Duration;

use super::confidence::ConfusionSet;
use super::request::Watermark;
use crate::types::Alternative;

/// One batch.
#[derive(Default)]
pub struct BatchHypotheses {
    /// In order of time.
    pub confusion_sets: Vec<ConfusionSet>,
    /// From the HMM's lattices.
    pub alternatives: Vec<Alternative>,
    pub warnings: Vec<String>,
    /// Its end, and its own words in each language.
    pub position: Watermark,
    /// In the HMM search, summed over threads.
    pub search_time: Duration,
}
