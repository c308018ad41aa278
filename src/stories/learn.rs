//! Training with cross-validation, on programmes whose stories are known.

use std::collections::{BTreeMap, BTreeSet};

use super::features::PRIORS;
use super::fit::{BoundaryScore, TrainingExample, fit};
use super::programme::AnalysedProgramme;
use super::weights::{FeatureWeights, StoryModel};
use crate::types::Span;

/// One programme with its true stories, in one augmentation.
pub struct LabelledProgramme<G> {
    /// The example with embeddings, and by words alone.
    examples: [TrainingExample; 2],
    group: G,
    fold: usize,
}

impl<G> LabelledProgramme<G> {
    /// Scores are summed by `group`. The programmes of one `fold` are held out together.
    pub fn new(
        mut programme: AnalysedProgramme,
        structure: Option<&super::Structure>,
        stories: &[Span],
        weight: f32,
        group: G,
        fold: usize,
    ) -> Self {
        let with_embeddings = TrainingExample::new(&programme, structure, stories, weight);
        programme.embeddings = None;
        Self { examples: [with_embeddings, TrainingExample::new(&programme, structure, stories, weight)], group, fold }
    }
}

pub fn features_named(names: &[String]) -> Result<Vec<usize>, String> {
    let known = || PRIORS.iter().map(|(name, _)| *name);
    let unknown = |name| format!("there is no feature {name:?}; there are {}", known().collect::<Vec<_>>().join(", "));
    names.iter().map(|name| known().position(|known| known == name).ok_or_else(|| unknown(name))).collect()
}

/// The model from all programmes, and each group's cross-validated scores with embeddings and by words alone.
pub fn learn<G: Copy + Ord>(
    training_set: &[LabelledProgramme<G>],
    left_out: &[usize],
) -> (StoryModel, BTreeMap<G, [BoundaryScore; 2]>) {
    let fit_without = |fold: Option<usize>| {
        [0, 1].map(|case| {
            let kept = training_set.iter().filter(|labelled| Some(labelled.fold) != fold);
            fit(&kept.map(|labelled| &labelled.examples[case]).collect::<Vec<_>>(), left_out)
        })
    };
    let mut scores = BTreeMap::<G, [BoundaryScore; 2]>::new();
    for fold in training_set.iter().map(|labelled| labelled.fold).collect::<BTreeSet<_>>() {
        let weights = fit_without(Some(fold));
        for labelled in training_set.iter().filter(|labelled| labelled.fold == fold) {
            (0..2).for_each(|case| {
                scores.entry(labelled.group).or_default()[case] += labelled.examples[case].score(&weights[case])
            });
        }
    }
    let [with_embeddings, words_alone] = fit_without(None).map(FeatureWeights);
    (StoryModel { with_embeddings, words_alone, structure: None }, scores)
}
