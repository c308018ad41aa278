//! A semi-Markov model over a programme's sentences: Viterbi and forward-backward over all segmentations.

use std::ops::Range;

use super::features::{FeatureVector, weigh};
use super::section_features::SectionFeatures;
use super::sections::{Section, SectionKind};
use crate::arithmetic::{NEGLIGIBLE, log_add};

/// Scores sections by one set of weights. Sections are always given in the order of their first sentences.
pub struct SemiMarkovModel<'a> {
    section_features: &'a SectionFeatures,
    weights: &'a FeatureVector,
    /// The score of starting a section of each kind at each sentence.
    starts: Vec<[f64; 2]>,
    /// The summed scores of the sentences before each, as other matter.
    other_before: Vec<f64>,
}

impl<'a> SemiMarkovModel<'a> {
    pub fn new(section_features: &'a SectionFeatures, weights: &'a FeatureVector) -> Self {
        let mut starts = Vec::new();
        let mut other_before = vec![0.0];
        for (at, sentence_features) in section_features.sentence_features.iter().enumerate() {
            starts.push(
                sentence_features
                    .start
                    .each_ref()
                    .map(|start| weigh(&sentence_features.cut, weights) + weigh(start, weights)),
            );
            other_before.push(other_before[at] + weigh(&sentence_features.other, weights));
        }
        Self { section_features, weights, starts, other_before }
    }

    fn score(&self, section: &Section) -> f64 {
        let Section { kind, sentences } = section;
        let mut whole = 0.0;
        self.section_features.of_whole(section, |values| whole += weigh(values, self.weights));
        let other = self.other_before[sentences.end] - self.other_before[sentences.start];
        self.starts[sentences.start][*kind as usize] + whole + if *kind == SectionKind::Other { other } else { 0.0 }
    }

    /// The segmentation with the highest score.
    pub fn viterbi(&self) -> Vec<Section> {
        let mut best: Vec<(f64, Option<Section>)> = vec![(f64::NEG_INFINITY, None); self.starts.len() + 1];
        best[0].0 = 0.0;
        for section in self.section_features.sections() {
            let total = best[section.sentences.start].0 + self.score(&section);
            let end = section.sentences.end;
            if total > best[end].0 {
                best[end] = (total, Some(section));
            }
        }
        let last = best[self.starts.len()].1.clone();
        let mut sections: Vec<Section> =
            std::iter::successors(last, |section| best[section.sentences.start].1.clone()).collect();
        sections.reverse();
        sections
    }

    /// The posterior of each of `sections` among the segmentations that are made of them. `None` if there is none.
    pub fn posteriors(&self, sections: &[Section]) -> Option<Vec<f32>> {
        let count = self.starts.len();
        let scores: Vec<f64> = sections.iter().map(|section| self.score(section)).collect();
        let (mut forward, mut backward) = (vec![f64::NEG_INFINITY; count + 1], vec![f64::NEG_INFINITY; count + 1]);
        forward[0] = 0.0;
        backward[count] = 0.0;
        let scored = || sections.iter().map(|section| &section.sentences).zip(&scores);
        for (run, score) in scored() {
            forward[run.end] = log_add(forward[run.end], forward[run.start] + score);
        }
        for (run, score) in scored().rev() {
            backward[run.start] = log_add(backward[run.start], backward[run.end] + score);
        }
        let log_posteriors =
            scored().map(|(run, score)| forward[run.start] + score + backward[run.end] - forward[count]);
        let posteriors =
            log_posteriors.map(|posterior| if posterior > NEGLIGIBLE { posterior.exp() as f32 } else { 0.0 });
        forward[count].is_finite().then(|| posteriors.collect())
    }
}

/// The sentences of each story. There is at least one.
pub fn story_runs(section_features: &SectionFeatures, weights: &FeatureVector) -> Vec<Range<usize>> {
    let model = SemiMarkovModel::new(section_features, weights);
    let sections = model.viterbi();
    let stories = sections.into_iter().filter(|section| section.kind == SectionKind::Story);
    let mut runs = Vec::from_iter(stories.map(|section| section.sentences));
    if runs.is_empty() {
        runs.push(0..model.starts.len());
    }
    runs
}
