//! Training with cross-validation, on programmes whose stories are known.

use std::collections::{BTreeMap, BTreeSet};

use super::features::PRIORS;
use super::fit::{BoundaryScore, TrainingExample, fit};
use super::programme::Programme;
use super::weights::{FeatureWeights, StoryModel};
use crate::types::Span;

/// One programme with its true stories, in one augmentation.
pub struct Lesson<G> {
    /// The example with embeddings, and by words alone.
    examples: [TrainingExample; 2],
    group: G,
    fold: usize,
}

impl<G> Lesson<G> {
    /// Scores are summed by `group`. The programmes of one `fold` are held out together.
    pub fn new(
        mut programme: Programme,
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
    lessons: &[Lesson<G>],
    left_out: &[usize],
) -> (StoryModel, BTreeMap<G, [BoundaryScore; 2]>) {
    let fit_without = |fold: Option<usize>| {
        [0, 1].map(|case| {
            let kept = lessons.iter().filter(|lesson| Some(lesson.fold) != fold);
            fit(&kept.map(|lesson| &lesson.examples[case]).collect::<Vec<_>>(), left_out)
        })
    };
    let mut scores = BTreeMap::<G, [BoundaryScore; 2]>::new();
    for fold in lessons.iter().map(|lesson| lesson.fold).collect::<BTreeSet<_>>() {
        let weights = fit_without(Some(fold));
        for lesson in lessons.iter().filter(|lesson| lesson.fold == fold) {
            (0..2).for_each(|case| {
                scores.entry(lesson.group).or_default()[case] += lesson.examples[case].score(&weights[case])
            });
        }
    }
    let [with_embeddings, words_alone] = fit_without(None).map(FeatureWeights);
    (StoryModel { with_embeddings, words_alone, structure: None }, scores)
}
