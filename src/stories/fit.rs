//! Training of the semi-Markov model on programmes whose stories are known.

use std::ops::Range;

use rayon::prelude::*;

use super::boundary::SentenceScores;
use super::example::Example;
use super::features::{FEATURES, FeatureVector};
use super::section_features::SectionFeatures;
use super::sections::{Section, SectionKind};
use super::semi_markov::SemiMarkovModel;
use super::sentence_features::CLEAR_PAUSE;

/// Labels often stand at the start of a caption, and not of the sentence in it.
const LABEL_SLACK: f64 = 4.0;
const ROUNDS: usize = 50;
/// Most sections are very unlikely, and are scored only in one round of this many.
const FULL_ROUND_EVERY: usize = 8;
const LEAST_POSTERIOR: f32 = 1e-6;

/// A programme's candidate sections, with those that agree with its true stories.
pub struct SectionLattice {
    section_features: SectionFeatures,
    agreeing: Vec<Section>,
    weight: f32,
}

impl SectionLattice {
    /// `scores` must come from a boundary scorer that has not learnt from the example, or it would be trusted too much.
    pub fn new(example: &Example, scores: &[SentenceScores], weight: f32) -> Self {
        let Example { programme, stories, owners, .. } = example;
        let start_of = |at: usize| programme.sentences[at].span.start;
        let cuts = Vec::from_iter((0..owners.len()).filter(|&at| example.is_cut(at)).chain([owners.len()]));
        let near = |cut: usize| -> Vec<usize> {
            if cut == 0 || cut == owners.len() {
                return vec![cut];
            }
            let time = owners[cut].map_or(start_of(cut), |story| stories[story].start);
            let is_exact = (start_of(cut) - time).0.abs() < 0.05 && programme.pause_before(cut) > CLEAR_PAUSE;
            (1..owners.len())
                .filter(|&at| at == cut || !is_exact && (start_of(at) - time).0.abs() <= LABEL_SLACK)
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
        let section_features = example.sections(Some(scores), &cuts);
        Self { agreeing: section_features.sections().filter(agrees).collect(), section_features, weight }
    }

    /// The gradient of the true stories' log probability. `plausible` keeps likely sections between full rounds.
    fn gradient(&self, weights: &FeatureVector, plausible: &mut Vec<Section>, is_full: bool) -> Option<FeatureVector> {
        let model = SemiMarkovModel::new(&self.section_features, weights);
        if is_full {
            let all: Vec<Section> = self.section_features.sections().collect();
            let kept =
                model.posteriors(&all)?.into_iter().zip(all).filter(|(posterior, _)| *posterior > LEAST_POSTERIOR);
            *plausible = kept.map(|(_, section)| section).chain(self.agreeing.iter().cloned()).collect();
            plausible.sort_by_key(|section| (section.sentences.start, section.sentences.end, section.kind as usize));
            plausible.dedup();
        }
        let wanted = self.agreeing.iter().zip(model.posteriors(&self.agreeing)?);
        let expected = plausible.iter().zip(model.posteriors(plausible)?).map(|(section, share)| (section, -share));
        let mut gradient = [0.0; FEATURES];
        self.section_features.add_features(wanted.chain(expected), &mut gradient);
        Some(gradient.map(|value| value * self.weight))
    }
}

/// The weights before the fit, and how firmly it holds to them.
pub struct Prior {
    pub weights: FeatureVector,
    pub firmness: f32,
}

/// Maximises the probability of the true stories by resilient backpropagation (Rprop): each weight has a step of its
/// own, which grows while the gradient keeps its sign.
pub fn fit(examples: &[&SectionLattice], prior: &Prior, left_out: &[usize]) -> FeatureVector {
    let priors: FeatureVector = std::array::from_fn(|at| if left_out.contains(&at) { 0.0 } else { prior.weights[at] });
    let mut weights = priors;
    let mut steps = [0.1_f32; FEATURES];
    let mut last = [0.0_f32; FEATURES];
    let mut plausible = vec![Vec::new(); examples.len()];
    for round in 0..ROUNDS {
        let is_full = round < FULL_ROUND_EVERY / 2 || round % FULL_ROUND_EVERY == 0;
        let work = examples.par_iter().zip(&mut plausible);
        let gradients: Vec<FeatureVector> =
            work.filter_map(|(example, plausible)| example.gradient(&weights, plausible, is_full)).collect();
        for at in (0..FEATURES).filter(|at| !left_out.contains(at)) {
            let gradient = gradients.iter().map(|gradient| gradient[at]).sum::<f32>()
                - prior.firmness * (weights[at] - priors[at]);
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
    weights
}
