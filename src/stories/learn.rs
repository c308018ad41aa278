//! Trains the boundary scorer and the semi-Markov model by stacking, which gives cross-validated scores on the way.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use rayon::prelude::*;

use super::augmentation::Augmentation;
use super::boundary::{self, BoundaryNetwork, BoundaryScorer, Evidence, LearningSchedule, SentenceScores};
use super::example::Example;
use super::features::{Feature, PRIORS, SEMANTIC};
use super::fit::{Prior, SectionLattice, fit};
use super::lessons::Lesson;
use super::scoring::BoundaryScore;
use super::weights::{FeatureWeights, StoryModel};

/// One stage of a network's training. A series counts by its size to the power of `size_exponent`.
struct TrainingPhase {
    size_exponent: f32,
    schedule: LearningSchedule,
}

/// Small series are learnt by heart long before large ones are learnt at all. So one network learns from all series
/// about alike, and the other first learns from the large ones what an embedding says.
const RECIPES: [&[TrainingPhase]; 2] = [
    &[TrainingPhase {
        size_exponent: 0.3,
        schedule: LearningSchedule { steps: 2000, rate: 0.004, projection_rate: 0.004 },
    }],
    &[
        TrainingPhase {
            size_exponent: 1.0,
            schedule: LearningSchedule { steps: 3000, rate: 0.004, projection_rate: 0.004 },
        },
        TrainingPhase {
            size_exponent: 0.3,
            schedule: LearningSchedule { steps: 1000, rate: 0.002, projection_rate: 0.0004 },
        },
    ],
];
/// Little material gets fewer steps.
const SENTENCES_A_STEP: usize = 10;
const FEWEST_STEPS: usize = 100;
const FIRMNESS: f32 = 3.0;
/// This is added to the odds of every story but a fragment: two stories in one hit cost a listener more than one story
/// in two.
const STORY_BIAS: f32 = 0.7;
/// The semi-Markov model has few weights, and learns from no more examples of a series in one form.
const MOST_LATTICES: usize = 12;
/// A lesson with fewer sentences costs so little that it is always taken.
const SHORT_LESSON: usize = 25;

/// What the cross-validation found in one lesson.
pub struct HeldOut {
    pub with_embeddings: BoundaryScore,
    pub words_alone: BoundaryScore,
}

pub fn features_named(names: &[String]) -> Result<Vec<usize>, String> {
    let known = || PRIORS.iter().map(|(name, _)| *name);
    let unknown = |name| format!("there is no feature {name:?}; there are {}", known().collect::<Vec<_>>().join(", "));
    names.iter().map(|name| known().position(|known| known == name).ok_or_else(|| unknown(name))).collect()
}

/// Two networks learn from all but each fold, and the model has them all. There must be two folds or more.
///
/// The semi-Markov model learns how far to trust them from what they say of the fold that they have not seen.
pub fn learn(lessons: &[Lesson], left_out: &[usize]) -> (StoryModel, Vec<HeldOut>) {
    let folds = BTreeSet::from_iter(lessons.iter().map(|lesson| lesson.fold));
    let probe = lessons[0].example.programme.probe.clone();
    let evidence = if probe.is_some() { Evidence::Embeddings } else { Evidence::Words };
    let dimensions = probe.as_ref().map_or(0, |probe| probe.bytes().len());
    let networks_without = |&fold: &usize| {
        let kept = Vec::from_iter(lessons.iter().filter(|lesson| lesson.fold != fold));
        let sentences: usize = kept.iter().map(|lesson| lesson.example.owners.len()).sum();
        let mut random = Rng::with_seed(fold as u64);
        let networks = RECIPES.map(|stages| {
            let mut network = BoundaryNetwork::random(dimensions, &mut random);
            for &TrainingPhase { size_exponent, schedule } in stages {
                let examples =
                    Vec::from_iter(kept.iter().map(|lesson| &lesson.example).zip(shares(&kept, size_exponent)));
                let steps = (sentences / SENTENCES_A_STEP).clamp(FEWEST_STEPS, schedule.steps);
                boundary::train(&mut network, &examples, evidence, LearningSchedule { steps, ..schedule }, &mut random);
            }
            network
        });
        (fold, networks.into())
    };
    let networks: BTreeMap<usize, Vec<BoundaryNetwork>> = folds.par_iter().map(networks_without).collect();
    let (with_embeddings, scores) = fit_weights(lessons, &networks, evidence, left_out);
    let (words_alone, plain_scores) = fit_weights(lessons, &networks, Evidence::Words, left_out);
    let held_out = scores
        .into_iter()
        .zip(plain_scores)
        .map(|(with_embeddings, words_alone)| HeldOut { with_embeddings, words_alone });
    let scorer = Some(BoundaryScorer { probe, networks: networks.into_values().flatten().collect() });
    (StoryModel { with_embeddings, words_alone, structure: None, scorer }, held_out.collect())
}

/// The semi-Markov model's weights, and each lesson's score with the networks and the weights that lack its fold.
fn fit_weights(
    lessons: &[Lesson],
    networks: &BTreeMap<usize, Vec<BoundaryNetwork>>,
    evidence: Evidence,
    left_out: &[usize],
) -> (FeatureWeights, Vec<BoundaryScore>) {
    let score = |lesson: &Lesson| boundary::score(&networks[&lesson.fold], &lesson.example.input, evidence);
    let scores: Vec<Vec<SentenceScores>> = lessons.par_iter().map(score).collect();
    let lattice =
        |(at, weight): (usize, f32)| (lessons[at].fold, SectionLattice::new(&lessons[at].example, &scores[at], weight));
    let lattices: Vec<(usize, SectionLattice)> = lattice_weights(lessons).into_par_iter().map(lattice).collect();
    let semantic = SEMANTIC.iter().filter(|_| evidence == Evidence::Words).map(|&feature| feature as usize);
    let left_out = Vec::from_iter(semantic.chain(left_out.iter().copied()));
    let prior = Prior { weights: std::array::from_fn(|at| PRIORS[at].1), firmness: FIRMNESS };
    let fit_without = |fold: Option<usize>| {
        let kept = lattices.iter().filter(|(own, _)| Some(*own) != fold).map(|(_, lattice)| lattice);
        let mut weights = fit(&Vec::from_iter(kept), &prior, &left_out);
        weights[Feature::Story as usize] += STORY_BIAS;
        weights[Feature::Fragment as usize] -= STORY_BIAS;
        weights
    };
    let by_fold = BTreeMap::from_iter(networks.keys().map(|&fold| (fold, fit_without(Some(fold)))));
    let held_out =
        |(lesson, scores): (&Lesson, &Vec<SentenceScores>)| lesson.example.score(Some(scores), &by_fold[&lesson.fold]);
    (FeatureWeights(fit_without(None)), lessons.par_iter().zip(&scores).map(held_out).collect())
}

type Group = (usize, Augmentation);

fn sums_by_group<'a>(
    lessons: impl Iterator<Item = &'a Lesson>,
    size: impl Fn(&Example) -> usize,
) -> BTreeMap<Group, f32> {
    let mut sums = BTreeMap::new();
    lessons.for_each(|lesson| {
        *sums.entry((lesson.series, lesson.augmentation)).or_default() += size(&lesson.example) as f32
    });
    sums
}

/// Each lesson's share of a network's training. The networks do not see the publisher's marks.
fn shares(lessons: &[&Lesson], size_exponent: f32) -> Vec<f32> {
    let sentences = sums_by_group(lessons.iter().copied(), |example| example.owners.len());
    let share = |lesson: &&Lesson| {
        let of_series = sentences[&(lesson.series, Augmentation::Whole)].powf(size_exponent);
        let of_form = lesson.example.owners.len() as f32 / sentences[&(lesson.series, lesson.augmentation)];
        of_series * lesson.augmentation.weight() * of_form * f32::from(lesson.augmentation != Augmentation::Marked)
    };
    lessons.iter().map(share).collect()
}

/// The lessons that the semi-Markov model learns from, each with a weight that makes all series count alike.
fn lattice_weights(lessons: &[Lesson]) -> Vec<(usize, f32)> {
    let mut counts = BTreeMap::<Group, usize>::new();
    let is_taken = |&at: &usize| {
        let count = counts.entry((lessons[at].series, lessons[at].augmentation)).or_default();
        *count += 1;
        *count <= MOST_LATTICES || lessons[at].example.owners.len() < SHORT_LESSON
    };
    let taken = Vec::from_iter((0..lessons.len()).filter(is_taken));
    let stories = sums_by_group(taken.iter().map(|&at| &lessons[at]), |example| example.stories.len());
    let weight = |Lesson { series, augmentation, .. }: &Lesson| {
        augmentation.weight() * 100.0 / stories[&(*series, *augmentation)].max(20.0)
    };
    taken.into_iter().map(|at| (at, weight(&lessons[at]))).collect()
}
