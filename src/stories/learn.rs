//! Learns a model from programmes with known stories, and checks it on programmes that were left out.

use std::collections::{BTreeMap, BTreeSet};

use super::features::PRIORS;
use super::fit::{Example, Score, fit};
use super::programme::{Material, Programme};
use super::weights::{StoryModel, Weights};
use crate::types::{Span, Word};

/// Each programme is also learnt with some evidence taken away, so that the model does not depend on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Whole,
    /// As a recogniser gives it.
    Unpunctuated,
    /// As captions have it that follow each other without a gap.
    Unpaused,
}

/// A programme with fewer pauses for each word has none worth taking away.
const FEW_PAUSES: f64 = 0.015;

impl Form {
    pub const ALL: [Self; 3] = [Self::Whole, Self::Unpunctuated, Self::Unpaused];

    pub fn name(self) -> &'static str {
        ["as given", "without punctuation", "without pauses"][self as usize]
    }

    /// `None` if it would teach nothing new.
    pub fn of(self, material: &Material) -> Option<Material> {
        let mut words = material.words.clone();
        match self {
            Self::Whole => return Some(material.clone()),
            Self::Unpunctuated => {
                words.iter_mut().for_each(|word| {
                    word.text = word.text.to_lowercase().trim_matches(|c: char| !c.is_alphanumeric()).into()
                });
                words.retain(|word| !word.text.is_empty());
            }
            Self::Unpaused => {
                let is_paused =
                    |pair: &&[Word]| (pair[1].span.start - pair[0].span.end).0 > super::signs::CLEAR_PAUSE.into();
                if words.windows(2).filter(is_paused).count() as f64 >= FEW_PAUSES * words.len() as f64 {
                    (1..words.len()).for_each(|at| words[at - 1].span.end = words[at].span.start);
                }
            }
        }
        (!words.is_empty() && words != material.words).then(|| Material {
            words,
            heard: material.heard.clone(),
            marked: Vec::new(),
        })
    }
}

/// One programme in one form.
pub struct Lesson<G> {
    /// With meanings, and by words alone.
    examples: [Example; 2],
    group: G,
    fold: usize,
}

impl<G> Lesson<G> {
    /// Scores are summed by `group`. The lessons of one `fold` are left out together.
    pub fn new(mut programme: Programme, stories: &[Span], group: G, fold: usize) -> Self {
        let with_meanings = Example::new(&programme, stories);
        programme.meanings = None;
        Self { examples: [with_meanings, Example::new(&programme, stories)], group, fold }
    }
}

pub fn features_named(names: &[String]) -> Result<Vec<usize>, String> {
    let known = || PRIORS.iter().map(|(name, _)| *name);
    let unknown = |name| format!("there is no feature {name:?}; there are {}", known().collect::<Vec<_>>().join(", "));
    names.iter().map(|name| known().position(|known| known == name).ok_or_else(|| unknown(name))).collect()
}

/// The model from all lessons, and each group's scores with meanings and by words alone.
pub fn learn<G: Copy + Ord>(lessons: &[Lesson<G>], left_out: &[usize]) -> (StoryModel, BTreeMap<G, [Score; 2]>) {
    let fit_without = |fold: Option<usize>| {
        [0, 1].map(|case| {
            let kept = lessons.iter().filter(|lesson| Some(lesson.fold) != fold);
            fit(&kept.map(|lesson| &lesson.examples[case]).collect::<Vec<_>>(), left_out)
        })
    };
    let mut scores = BTreeMap::<G, [Score; 2]>::new();
    for fold in lessons.iter().map(|lesson| lesson.fold).collect::<BTreeSet<_>>() {
        let weights = fit_without(Some(fold));
        for lesson in lessons.iter().filter(|lesson| lesson.fold == fold) {
            (0..2).for_each(|case| {
                scores.entry(lesson.group).or_default()[case] += lesson.examples[case].score(&weights[case])
            });
        }
    }
    let [with_meanings, words_alone] = fit_without(None).map(Weights);
    (StoryModel { with_meanings, words_alone }, scores)
}
