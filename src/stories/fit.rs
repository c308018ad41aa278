//! Training and scoring of the semi-Markov model on programmes whose stories are known.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

use super::features::{FEATURES, Feature, FeatureVector, PRIORS};
use super::programme::AnalysedProgramme;
use super::section_features::SectionFeatures;
use super::sections::{Section, SectionKind};
use super::semi_markov::{SemiMarkovModel, story_runs};
use super::sentence_features::CLEAR_PAUSE;
use crate::types::{Seconds, Span};

/// A start this near to a true one is right.
const TOLERANCE: Seconds = Seconds(5.0);
/// Labels often stand at the start of a caption, and not of the sentence in it.
const LABEL_SLACK: f64 = 4.0;
/// How firmly the weights are held to their priors.
const L2_PENALTY: f32 = 1.0;
/// This is added to the odds of every story: two stories in one hit cost a listener more than one story in two.
const STORY_BIAS: f32 = 0.5;
const ROUNDS: usize = 100;
/// Most sections are very unlikely, and are scored only in one round of this many.
const FULL_ROUND_EVERY: usize = 10;

pub struct TrainingExample {
    section_features: SectionFeatures,
    spans: Vec<Span>,
    stories: Vec<Span>,
    /// The sections that agree with the true stories.
    agreeing: Vec<Section>,
    weight: f32,
}

impl TrainingExample {
    /// `stories` are in order, and do not overlap.
    pub fn new(
        programme: &AnalysedProgramme,
        structure: Option<&super::Structure>,
        stories: &[Span],
        weight: f32,
    ) -> Self {
        let spans: Vec<Span> = programme.sentences.iter().map(|sentence| sentence.span).collect();
        let owners = programme.owners(stories);
        let mut cuts: Vec<usize> = (0..spans.len()).filter(|&at| at == 0 || owners[at] != owners[at - 1]).collect();
        cuts.push(spans.len());
        let near = |cut: usize| -> Vec<usize> {
            if cut == 0 || cut == spans.len() {
                return vec![cut];
            }
            let time = owners[cut].map_or(spans[cut].start, |story| stories[story].start);
            let is_exact = (spans[cut].start - time).0.abs() < 0.05 && programme.pause_before(cut) > CLEAR_PAUSE;
            (1..spans.len())
                .filter(|&at| at == cut || !is_exact && (spans[at].start - time).0.abs() <= LABEL_SLACK)
                .collect()
        };
        let kind = |cut: usize| if owners[cut].is_some() { SectionKind::Story } else { SectionKind::Other };
        let stretches: Vec<_> = cuts.windows(2).map(|pair| (kind(pair[0]), near(pair[0]), near(pair[1]))).collect();
        // A story must match a true one at both ends. Other matter may be cut up in any way.
        let agrees = |Section { kind, sentences: Range { start, end } }: &Section| {
            stretches.iter().any(|(true_kind, starts, ends)| {
                let is_within = starts[0] <= *start && *end <= ends[ends.len() - 1];
                kind == true_kind
                    && is_within
                    && (*kind == SectionKind::Other || starts.contains(start) && ends.contains(end))
            })
        };
        let section_features = SectionFeatures::extract(programme, structure);
        Self {
            agreeing: section_features.sections().filter(agrees).collect(),
            section_features,
            spans,
            stories: stories.to_vec(),
            weight,
        }
    }

    /// The gradient of the true stories' log probability. `plausible` keeps likely sections between full rounds.
    fn gradient(&self, weights: &FeatureVector, plausible: &mut Vec<Section>, is_full: bool) -> Option<FeatureVector> {
        let model = SemiMarkovModel::new(&self.section_features, weights);
        let mut gradient = [0.0; FEATURES];
        if is_full {
            let all: Vec<Section> = self.section_features.sections().collect();
            let kept = model
                .posteriors(&all)?
                .into_iter()
                .zip(all)
                .filter(|(posterior, _)| *posterior > 0.0)
                .map(|(_, section)| section);
            *plausible = kept.chain(self.agreeing.iter().cloned()).collect();
            plausible.sort_by_key(|section| (section.sentences.start, section.sentences.end, section.kind as usize));
            plausible.dedup();
        }
        for (sections, sign) in [(&self.agreeing, 1.0), (plausible, -1.0)] {
            for (section, posterior) in
                sections.iter().zip(model.posteriors(sections)?).filter(|(_, posterior)| *posterior > 0.0)
            {
                self.section_features.add_features(section, sign * posterior * self.weight, &mut gradient);
            }
        }
        Some(gradient)
    }

    pub fn score(&self, weights: &FeatureVector) -> BoundaryScore {
        let found: Vec<Seconds> =
            story_runs(&self.section_features, weights).iter().map(|run| self.spans[run.start].start).collect();
        let mut free = found.iter().peekable();
        let is_found = |story: &&Span| {
            while free.next_if(|&&start| start < story.start - TOLERANCE).is_some() {}
            free.next_if(|&&start| start <= story.start + TOLERANCE).is_some()
        };
        BoundaryScore {
            right: self.stories.iter().filter(is_found).count(),
            found: found.len(),
            wanted: self.stories.len(),
        }
    }
}

/// Counts of story starts.
#[derive(Clone, Copy, Default)]
pub struct BoundaryScore {
    pub right: usize,
    pub found: usize,
    pub wanted: usize,
}

impl std::ops::AddAssign for BoundaryScore {
    fn add_assign(&mut self, other: Self) {
        *self = Self {
            right: self.right + other.right,
            found: self.found + other.found,
            wanted: self.wanted + other.wanted,
        };
    }
}

impl fmt::Display for BoundaryScore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "F {:.3} ({} right, {} found, {} true)", self.f(), self.right, self.found, self.wanted)
    }
}

impl BoundaryScore {
    pub fn f(self) -> f64 {
        2.0 * self.right as f64 / (self.found + self.wanted).max(1) as f64
    }
}

/// Maximises the probability of the true stories by resilient backpropagation (Rprop): each weight has a step of its
/// own, which grows while the gradient keeps its sign.
pub fn fit(examples: &[&TrainingExample], left_out: &[usize]) -> FeatureVector {
    let priors: FeatureVector = std::array::from_fn(|at| if left_out.contains(&at) { 0.0 } else { PRIORS[at].1 });
    let mut weights = priors;
    let mut steps = [0.1_f32; FEATURES];
    let mut last = [0.0_f32; FEATURES];
    let mut plausible = vec![Vec::new(); examples.len()];
    for round in 0..ROUNDS {
        let is_full = round < FULL_ROUND_EVERY || round % FULL_ROUND_EVERY == 0;
        let work = examples.par_iter().zip(&mut plausible);
        let gradients: Vec<FeatureVector> =
            work.filter_map(|(example, plausible)| example.gradient(&weights, plausible, is_full)).collect();
        for at in (0..FEATURES).filter(|at| !left_out.contains(at)) {
            let gradient =
                gradients.iter().map(|gradient| gradient[at]).sum::<f32>() - L2_PENALTY * (weights[at] - priors[at]);
            if gradient * last[at] < 0.0 {
                steps[at] *= 0.5;
                last[at] = 0.0;
            } else if gradient != 0.0 {
                steps[at] = if last[at] == 0.0 { steps[at] } else { (steps[at] * 1.2).min(0.5) };
                weights[at] += steps[at].copysign(gradient);
                last[at] = gradient;
            }
        }
    }
    weights[Feature::Story as usize] += STORY_BIAS;
    weights
}
