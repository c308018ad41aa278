//! Fits the confidence model to reference transcripts by logistic regression, and measures WER and NCE.

use std::collections::BTreeMap;

use super::{CandidateSource, Confidence, ConfidenceFeatures, ConfusionSet, OFFSET, WordCandidate};
use crate::text::{edit_distance, normalisation};
use crate::types::{Language, Word};

/// Transcribers differ on whether to write fillers, so these count on neither side.
const FILLERS: [&str; 7] = ["uh", "um", "ah", "mm", "hmm", "äh", "ähm"];
/// The prior pulls the weights of the standardised features to 0, as strongly as this many examples would.
const PRIOR: f64 = 5.0;
const ROUNDS: usize = 300;
/// A source with fewer right words or fewer wrong ones keeps the weights it had.
pub const LEAST_EXAMPLES: usize = 10;

/// One recogniser's hypotheses for one recording, with the reference transcript.
pub struct Trial {
    confusion_sets: Vec<ConfusionSet>,
    reference: Vec<String>,
    language: Language,
    examples: Vec<(CandidateSource, ConfidenceFeatures, bool)>,
}

/// Word errors and confidences, pooled over recordings.
#[derive(Default)]
pub struct RecognitionScore {
    errors: usize,
    reference_words: usize,
    /// Each word's confidence, and whether it is right.
    rated: Vec<(f32, bool)>,
}

impl Trial {
    pub fn new(confusion_sets: Vec<ConfusionSet>, truth: &str, language: &Language) -> Self {
        let reference = truth.split_whitespace().flat_map(|word| said(word, language)).collect();
        let mut trial = Self { confusion_sets, reference, language: language.clone(), examples: Vec::new() };
        // Each side is judged within its own recogniser's transcript.
        for of_competitor in [false, true] {
            let sides = trial
                .confusion_sets
                .iter()
                .map(|one| one.competitor.as_ref().filter(|_| of_competitor).unwrap_or(&one.main));
            let candidates: Vec<&WordCandidate> = sides.flatten().collect();
            for (index, is_right) in trial.align_with_reference(candidates.iter().map(|candidate| &candidate.word)).1 {
                let WordCandidate { source, features, .. } = candidates[index];
                if (*source == CandidateSource::Competitor) == of_competitor && !features.is_empty() {
                    trial.examples.push((*source, features.clone(), is_right));
                }
            }
        }
        trial
    }

    /// The errors, and for each spoken word the place of its written one and whether it is right.
    fn align_with_reference<'a>(&self, words: impl Iterator<Item = &'a Word>) -> (usize, Vec<(usize, bool)>) {
        let parts = |(index, word): (usize, &Word)| std::iter::repeat(index).zip(said(&word.text, &self.language));
        let (places, hypothesis): (Vec<usize>, Vec<String>) = words.enumerate().flat_map(parts).unzip();
        let (errors, right) = edit_distance::compare(&self.reference, &hypothesis);
        (errors, places.into_iter().zip(right).collect())
    }

    pub fn add_to(&self, score: &mut RecognitionScore, model: &Confidence) {
        let words = model.best_words(&self.confusion_sets);
        let (errors, judged) = self.align_with_reference(words.iter());
        score.errors += errors;
        score.reference_words += self.reference.len();
        score.rated.extend(judged.into_iter().filter_map(|(index, right)| Some((words[index].confidence?, right))));
    }
}

fn said(word: &str, language: &Language) -> Vec<String> {
    normalisation::words(word, language).into_iter().filter(|word| !FILLERS.contains(&word.as_str())).collect()
}

impl RecognitionScore {
    pub fn word_error_rate(&self) -> f64 {
        self.errors as f64 / self.reference_words.max(1) as f64
    }

    /// Normalised cross entropy: 1 is perfect, and 0 no better than a constant. It is `None` if all words fare alike.
    pub fn nce(&self) -> Option<f64> {
        let share = self.rated.iter().filter(|(_, right)| *right).count() as f64 / self.rated.len() as f64;
        let loss = |confidence: f64, right: bool| -(if right { confidence } else { 1.0 - confidence }).ln();
        let total = |confidence: &dyn Fn(f32) -> f64| -> f64 {
            self.rated.iter().map(|&(given, right)| loss(confidence(given), right)).sum()
        };
        (0.0 < share && share < 1.0).then(|| 1.0 - total(&f64::from) / total(&|_| share))
    }
}

impl Confidence {
    /// The model with new weights for each source that has enough examples, or `None` if none has.
    pub fn refitted(&self, trials: &[&Trial]) -> Option<Self> {
        let mut by_source: BTreeMap<CandidateSource, Vec<(&ConfidenceFeatures, bool)>> = BTreeMap::new();
        for (source, features, is_right) in trials.iter().flat_map(|trial| &trial.examples) {
            by_source.entry(*source).or_default().push((features, *is_right));
        }
        by_source.retain(|_, examples| {
            let right = examples.iter().filter(|(_, is_right)| *is_right).count();
            right.min(examples.len() - right) >= LEAST_EXAMPLES
        });
        let mut model = self.clone();
        model.0.extend(by_source.iter().map(|(source, examples)| (*source, regress(examples))));
        (!by_source.is_empty()).then_some(model)
    }
}

/// The slope and the offset that calibrate these log odds, or `None` with too few examples.
pub fn calibration(examples: &[(f32, bool)]) -> Option<(f32, f32)> {
    let features: Vec<ConfidenceFeatures> = examples.iter().map(|(odds, _)| vec![("gamma", *odds)]).collect();
    let right = examples.iter().filter(|(_, is_right)| *is_right).count();
    let labelled = Vec::from_iter(features.iter().zip(examples.iter().map(|(_, is_right)| *is_right)));
    let weights = (right.min(examples.len() - right) >= LEAST_EXAMPLES).then(|| regress(&labelled))?;
    Some((weights["gamma"], weights[OFFSET]))
}

/// Logistic regression, by a Newton step on one weight after another. All examples have the same features.
fn regress(examples: &[(&ConfidenceFeatures, bool)]) -> BTreeMap<String, f32> {
    let count = examples.len() as f64;
    let standardised = |at: usize| {
        let values = || examples.iter().map(|(features, _)| f64::from(features[at].1));
        let mean = values().sum::<f64>() / count;
        let spread = (values().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt().max(1e-3);
        (values().map(|value| (value - mean) / spread).collect::<Vec<_>>(), mean, spread)
    };
    let mut columns: Vec<_> = (0..examples[0].0.len()).map(standardised).collect();
    columns.push((vec![1.0; examples.len()], 0.0, 1.0));
    let mut weights = vec![0.0; columns.len()];
    let mut log_odds = vec![0.0_f64; examples.len()];
    for at in (0..columns.len()).rev().cycle().take(ROUNDS * columns.len()) {
        let prior = if at + 1 == columns.len() { 0.0 } else { PRIOR };
        let mut slope = prior * weights[at];
        let mut curvature = PRIOR;
        for ((value, log_odds), (_, is_right)) in columns[at].0.iter().zip(&log_odds).zip(examples) {
            let probability = 1.0 / (1.0 + (-log_odds).exp());
            slope += (probability - f64::from(*is_right)) * value;
            curvature += probability * (1.0 - probability) * value * value;
        }
        let step = (-slope / curvature).clamp(-1.0, 1.0);
        weights[at] += step;
        log_odds.iter_mut().zip(&columns[at].0).for_each(|(log_odds, value)| *log_odds += step * value);
    }
    weights.iter_mut().zip(&columns).for_each(|(weight, (_, _, spread))| *weight /= spread);
    let shift: f64 = weights.iter().zip(&columns).map(|(weight, (_, mean, _))| weight * mean).sum();
    weights[columns.len() - 1] -= shift;
    let names = examples[0].0.iter().map(|(name, _)| *name).chain([OFFSET]);
    names.zip(weights).map(|(name, weight)| (name.into(), ((weight * 1e4).round() / 1e4) as f32)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Span;

    #[test]
    fn the_weights_that_made_the_examples_are_found_again() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut example = |_| {
            let telling = 10.0 + 4.0 * random.f32();
            let idle = random.f32();
            (vec![("telling", telling), ("idle", idle)], random.f32() < 1.0 / (1.0 + (16.5 - 1.5 * telling).exp()))
        };
        let examples: Vec<_> = (0..8000).map(&mut example).collect();
        let found = regress(&examples.iter().map(|(features, right)| (features, *right)).collect::<Vec<_>>());
        let misses = [found["telling"] - 1.5, found["idle"] / 2.0, (found[OFFSET] + 16.5) / 10.0];
        assert!(misses.iter().all(|miss| miss.abs() < 0.1), "{found:?}");
    }

    #[test]
    fn words_are_judged_as_they_are_said() {
        let candidate = |word: Word| {
            let features = vec![("odds", if word.text == "cats." { -1.0 } else { 2.0 })];
            ConfusionSet::unopposed(WordCandidate { word, source: CandidateSource::Whisper, features })
        };
        let confusion_sets = Word::spread("Um, 21 cats.", Span::new(0.0, 3.0)).into_iter().map(candidate).collect();
        let trial = Trial::new(confusion_sets, "twenty-one uh old hats", &"en".parse().unwrap());
        let mut score = RecognitionScore::default();
        trial.add_to(&mut score, &serde_json::from_str(r#"{"whisper": {"odds": 1}}"#).unwrap());
        assert_eq!(score.rated, [(0.881, true), (0.881, true), (0.269, false)]);
        assert_eq!(score.word_error_rate(), 0.5);
        assert!((score.nce().unwrap() - 0.703).abs() < 1e-3);
    }
}
