//! Fits the ranker of titles, so that it prefers what shares most with the publishers' headlines.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::best_of;
use super::features::{self, NAMES, Values};
use crate::arithmetic::dot;
use crate::stories::describe::as_programme;
use crate::stories::keywords;
use crate::text::rules::LanguageRules;
use crate::text::thesaurus::Thesaurus;
use crate::types::Word;

const ROUNDS: usize = 100;
const RATE: f32 = 5.0;
const MOMENTUM: f32 = 0.9;
const L2_PENALTY: f32 = 0.0005;

/// One story with a headline.
pub struct HeadlinedStory {
    /// Each candidate's features, and its overlap with the headline.
    candidates: Vec<(Values, f32)>,
    first_sentence: f32,
}

/// ROUGE-1: the F-measure of the stems that two texts share, without stop words.
fn overlap(one: &str, other: &str, rules: &LanguageRules) -> f32 {
    let [one, other] =
        [one, other].map(|text| BTreeSet::from_iter(rules.analyser.terms(text).into_iter().map(|term| term.stem)));
    2.0 * one.intersection(&other).count() as f32 / (one.len() + other.len()).max(1) as f32
}

/// `stories` are those of one programme, in order, each with its headline and at least one word.
pub fn examples(stories: &[(&str, &[Word])], rules: &Arc<LanguageRules>, thesaurus: &Thesaurus) -> Vec<HeadlinedStory> {
    let (headlines, texts): (Vec<&str>, Vec<&[Word]>) = stories.iter().copied().unzip();
    let (programme, runs) = as_programme(&texts, rules, thesaurus, &Default::default());
    let mut examples = Vec::new();
    for ((run, keywords), headline) in runs.iter().zip(keywords::weigh(&programme, &runs)).zip(headlines) {
        let candidates = features::of_candidates(&programme, run.clone(), &keywords).into_iter();
        examples.push(HeadlinedStory {
            candidates: candidates
                .map(|(one, values)| (values, overlap(&one.text(&programme), headline, rules)))
                .collect(),
            first_sentence: overlap(&programme.text(run.start), headline, rules),
        });
    }
    examples
}

fn softmax(mut scores: Vec<f32>) -> Vec<f32> {
    let highest = scores.iter().copied().fold(f32::MIN, f32::max);
    scores.iter_mut().for_each(|score| *score = (*score - highest).exp());
    let sum: f32 = scores.iter().sum();
    scores.into_iter().map(|score| score / sum).collect()
}

/// Minimum risk training: gradient ascent with momentum on the expected overlap. Every series counts alike.
fn fit(series: &[&Vec<HeadlinedStory>]) -> Values {
    let mut weights = [0.0; NAMES.len()];
    let mut velocity = [0.0; NAMES.len()];
    for _ in 0..ROUNDS {
        let mut gradient = weights.map(|weight| -L2_PENALTY * weight);
        for stories in series {
            let share = 1.0 / (series.len() * stories.len()) as f32;
            for HeadlinedStory { candidates, .. } in *stories {
                let scores = Vec::from_iter(candidates.iter().map(|(values, _)| dot(values, &weights)));
                let chances = softmax(scores);
                let expected: f32 =
                    candidates.iter().zip(&chances).map(|((_, overlap), chance)| overlap * chance).sum();
                for ((values, overlap), chance) in candidates.iter().zip(chances) {
                    let gain = share * chance * (overlap - expected);
                    gradient.iter_mut().zip(values).for_each(|(sum, value)| *sum += gain * value);
                }
            }
        }
        for at in 0..NAMES.len() {
            velocity[at] = MOMENTUM * velocity[at] + RATE * gradient[at];
            weights[at] += velocity[at];
        }
    }
    weights
}

/// The weights from all series by name. For each series, the mean overlap of its titles when it is left out of the fit,
/// and that of its first sentences.
pub fn learn(series: &[Vec<HeadlinedStory>]) -> (BTreeMap<&'static str, f32>, Vec<[f32; 2]>) {
    let held_out = |at: usize| {
        let weights = fit(&Vec::from_iter(series[..at].iter().chain(&series[at + 1..])));
        let chosen = |story: &HeadlinedStory| {
            story.candidates[best_of(story.candidates.iter().map(|(values, _)| values), &weights)].1
        };
        let mean =
            |of: &dyn Fn(&HeadlinedStory) -> f32| series[at].iter().map(of).sum::<f32>() / series[at].len() as f32;
        [mean(&chosen), mean(&|story| story.first_sentence)]
    };
    let weights = fit(&Vec::from_iter(series)).map(|weight| (weight * 100.0).round() / 100.0);
    (NAMES.into_iter().zip(weights).collect(), (0..series.len()).map(held_out).collect())
}
