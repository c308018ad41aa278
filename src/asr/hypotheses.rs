//! The hypotheses that a recogniser gives for one batch of speech.

use std::time::Duration;

use super::confidence::ConfusionSet;
use super::request::Watermark;
use crate::types::Alternative;

/// The result of transcribing one batch.
#[derive(Default)]
pub struct BatchHypotheses {
    /// The competing word hypotheses, in order of time.
    pub confusion_sets: Vec<ConfusionSet>,
    /// Other likely words from the HMM's lattices.
    pub alternatives: Vec<Alternative>,
    pub warnings: Vec<String>,
    /// The end of the batch, and the number of its words in each language.
    pub position: Watermark,
    /// The time spent in the HMM search, summed over threads.
    pub search_time: Duration,
}

impl BatchHypotheses {
    /// Adds the words of other speech in the same batch.
    pub(super) fn merge(&mut self, other: Self) {
        self.confusion_sets.extend(other.confusion_sets);
        self.alternatives.extend(other.alternatives);
        self.position.advance(other.position);
        self.search_time += other.search_time;
        self.sort();
    }

    pub(super) fn sort(&mut self) {
        self.confusion_sets.sort_by(|a, b| a.start().0.total_cmp(&b.start().0));
    }
}
