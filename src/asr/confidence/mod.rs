//! Confidence estimation: the probability that a word is right, and the choice between two recognisers by it.
//!
//! The log odds are a weighted sum of named features, with weights for each source of words.

pub mod fit;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::text_file;
use crate::types::{Alternative, Seconds, Word};

const BUILT_IN: &str = include_str!("weights.json");
const OFFSET: &str = "offset";
/// Where the HMM has no word, that counts as words of this probability. It is low because the HMM misses much, and a
/// wrong word in place of a missing one is no further error.
const KEEP_FROM: f32 = 0.3;
/// Where Whisper has nothing, that counts as words of this probability.
const ADD_FROM: f32 = 0.5;
/// The lead that the HMM's side needs over Whisper's, whose words have better case and punctuation.
const LEAD: f32 = 0.1;

/// The named features that a word's confidence is estimated from.
pub type ConfidenceFeatures = Vec<(&'static str, f32)>;

/// `config/default.toml` explains it.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConfidenceOptions {
    pub weights: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CandidateSource {
    Hmm,
    Whisper,
    /// Whisper, with the HMM's view of the word.
    Checked,
    /// The HMM, where Whisper has other words or none.
    #[serde(rename = "rival")]
    Competitor,
    /// A transcription server.
    Remote,
}

#[derive(Clone)]
pub struct WordCandidate {
    pub word: Word,
    pub source: CandidateSource,
    /// A word without features gets no confidence.
    pub features: ConfidenceFeatures,
}

/// The competing hypotheses for one stretch of audio.
pub struct ConfusionSet {
    pub main: Vec<WordCandidate>,
    /// The second recogniser's words. They are `None` if there is no such recogniser, or if it agrees.
    pub competitor: Option<Vec<WordCandidate>>,
}

impl ConfusionSet {
    pub fn unopposed(candidate: WordCandidate) -> Self {
        Self { main: vec![candidate], competitor: None }
    }

    pub fn start(&self) -> Seconds {
        let mut candidates = self.main.iter().chain(self.competitor.iter().flatten());
        candidates.next().map_or(Seconds(0.0), |first| first.word.span.start)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Confidence(BTreeMap<CandidateSource, BTreeMap<String, f32>>);

impl Confidence {
    /// A file need not have weights for every source.
    pub fn load(options: &ConfidenceOptions) -> io::Result<Self> {
        let mut model: Self = serde_json::from_str(BUILT_IN)?;
        let Some(path) = &options.weights else { return Ok(model) };
        let invalid = |cause: String| io::Error::other(format!("{}: {cause}", path.display()));
        let own: Self =
            serde_json::from_str(&text_file::read_utf8(path)?).map_err(|error| invalid(error.to_string()))?;
        for (source, weights) in own.0 {
            let known = model.0.entry(source).or_default();
            if let Some(name) = weights.keys().find(|name| !known.contains_key(*name)) {
                return Err(invalid(format!("there is no evidence {name:?}; run aircheck learn confidence again")));
            }
            *known = weights;
        }
        Ok(model)
    }

    fn probability(&self, candidate: &WordCandidate) -> Option<f32> {
        let weights = self.0.get(&candidate.source).filter(|_| !candidate.features.is_empty())?;
        let terms = candidate.features.iter().chain(&[(OFFSET, 1.0)]);
        let log_odds: f32 = terms.map(|(name, value)| weights.get(*name).unwrap_or(&0.0) * value).sum();
        Some((1000.0 / (1.0 + (-log_odds).exp())).round().clamp(1.0, 999.0) / 1000.0)
    }

    /// The words of the likelier side of each confusion set.
    pub fn best_words(&self, confusion_sets: &[ConfusionSet]) -> Vec<Word> {
        self.words_and_alternatives(confusion_sets).0
    }

    /// The words of the likelier side of each confusion set, and those of the other side as alternatives.
    pub fn words_and_alternatives(&self, confusion_sets: &[ConfusionSet]) -> (Vec<Word>, Vec<Alternative>) {
        let rated = |side: &[WordCandidate]| -> Vec<Word> {
            side.iter().map(|one| Word { confidence: self.probability(one), ..one.word.clone() }).collect()
        };
        let mean = |side: &[Word], when_empty: f32| match side.len() {
            0 => when_empty,
            count => side.iter().filter_map(|word| word.confidence).sum::<f32>() / count as f32,
        };
        let mut words = Vec::<Word>::new();
        let mut alternatives = Vec::new();
        for confusion_set in confusion_sets {
            let main = rated(&confusion_set.main);
            let competitor = confusion_set.competitor.as_deref().map(rated);
            let (winner, loser) = match competitor {
                Some(competitor) if mean(&competitor, KEEP_FROM) > mean(&main, ADD_FROM) + LEAD => (competitor, main),
                competitor => (main, competitor.unwrap_or_default()),
            };
            words.extend(winner);
            alternatives.extend(loser.into_iter().filter_map(|Word { text, span, confidence }| {
                Some(Alternative { at: span.middle(), text, confidence: confidence? })
            }));
        }
        for next in 1..words.len() {
            words[next - 1].span.end = words[next - 1].span.end.min(words[next].span.start);
        }
        (words, alternatives)
    }
}

/// The log odds of a probability that is never taken to be nearer to 0 or 1 than `margin`.
pub fn log_odds(probability: f32, margin: f32) -> f32 {
    let capped = probability.clamp(margin, 1.0 - margin);
    (capped / (1.0 - capped)).ln()
}

/// The mean of the values within `reach` of `at`, without that one unless it is alone.
pub fn around(values: &[f32], at: usize, reach: usize) -> f32 {
    let near = &values[at.saturating_sub(reach)..values.len().min(at + reach + 1)];
    if near.len() == 1 { near[0] } else { (near.iter().sum::<f32>() - values[at]) / (near.len() - 1) as f32 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Span;

    /// Candidates from pairs of a text and its log odds.
    fn side(words: &[(&str, f32)]) -> Vec<WordCandidate> {
        let candidate = |&(text, odds): &(&str, f32)| WordCandidate {
            word: Word::spread(text, Span::new(0.0, 1.0)).remove(0),
            source: CandidateSource::Checked,
            features: vec![("odds", odds)],
        };
        words.iter().map(candidate).collect()
    }

    #[test]
    fn the_likelier_side_wins_and_nothing_is_a_side_too() {
        let model: Confidence = serde_json::from_str(r#"{"checked": {"odds": 1}}"#).unwrap();
        let winner = |main, competitor| {
            Word::join(&model.best_words(&[ConfusionSet { main: side(main), competitor: Some(side(competitor)) }]))
        };
        assert_eq!(winner(&[("wreck", 0.0), ("a", 1.0)], &[("recognise", 1.2)]), "recognise");
        assert_eq!(winner(&[("speech", 1.0)], &[("beach", 1.2)]), "speech");
        assert_eq!([winner(&[], &[("the", 0.6)]), winner(&[], &[("the", 0.2)])], ["the", ""]);
        assert_eq!([winner(&[("you", -1.0)], &[]), winner(&[("you", -2.0)], &[])], ["you", ""]);
    }

    #[test]
    fn a_file_with_unknown_evidence_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, r#"{"whisper": {"offset": 1, "mood": 2}}"#).unwrap();
        let error = Confidence::load(&ConfidenceOptions { weights: Some(file.path().into()) }).unwrap_err();
        assert!(error.to_string().contains("no evidence \"mood\""), "{error}");
    }
}
