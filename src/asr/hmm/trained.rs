//! Multi-pass decoding with a trained GMM-HMM: a first pass, speaker adaptation on its confident words, and further
//! passes.

use std::io;
use std::sync::Arc;

use rayon::prelude::*;

use super::Network;
use super::emissions::ScoreTable;
use super::hypothesis::{WordHypothesis, word_hypotheses};
use super::phones::{PhoneTopology, PhoneTree};
use super::search::{Beam, search};
use crate::acoustic::dictionary::PronunciationDictionary;
use crate::acoustic::model::{AcousticModel, System, Tuning};
use crate::acoustic::speaker::SpeakerAudio;
use crate::acoustic::states::{Scorer, TiedState};
use crate::acoustic::training::{TrainingTranscript, path_of};
use crate::acoustic::{Frames, adaptation, each_frame, vtln};
use crate::asr::confidence::log_odds;
use crate::asr::overlap::overlapping;
use crate::text::ngram::{NgramCounts, NgramModel, arpa};
use crate::text::normalisation;

const ORDER: u8 = 3;
/// Flattens the lattice's scores before gamma is taken.
const GAMMA_SCALE: f32 = 0.5;
const GAMMA_MARGIN: f32 = 0.001;
/// What the first system's confidence is multiplied by, against another's.
const FAVOUR: f32 = 1.05;
/// Where a system has no word, that counts as words of this confidence.
const NOTHING: f32 = 0.5;

/// The n-grams of the model's ARPA file, or else those of its own sentences and these texts.
pub fn n_grams(model: &AcousticModel, texts: &[String]) -> io::Result<Arc<NgramModel>> {
    if let Some(text) = &model.arpa {
        return arpa::parse(text).map(Arc::new).map_err(io::Error::other);
    }
    let mut counts = NgramCounts::new(ORDER);
    let written = texts.iter().flat_map(|text| normalisation::sentences(text, &model.language));
    model.sentences.iter().cloned().chain(written).for_each(|sentence| counts.add(sentence.split(' ')));
    Ok(Arc::new(counts.estimate()))
}

/// Words that are more likely wrong than right are not learnt from.
pub fn transcript_of(words: &[WordHypothesis]) -> TrainingTranscript {
    let low_confidence = words.iter().filter(|word| word.confidence() < 0.5).map(|word| word.frames.clone());
    TrainingTranscript {
        words: words.iter().map(|word| word.text.clone()).collect(),
        low_confidence: low_confidence.collect(),
    }
}

/// System combination: where two hypotheses differ, the more confident words stand.
pub fn combined(first: Vec<WordHypothesis>, second: Vec<WordHypothesis>) -> Vec<WordHypothesis> {
    let groups = overlapping([&first, &second].map(|words| words.iter().map(|word| word.frames.clone()).collect()));
    let mean = |words: &[WordHypothesis]| {
        words
            .iter()
            .map(WordHypothesis::confidence)
            .reduce(|a, b| a + b)
            .map_or(NOTHING, |sum| sum / words.len() as f32)
    };
    let better = |[own, other]: [std::ops::Range<usize>; 2]| {
        if FAVOUR * mean(&first[own.clone()]) >= mean(&second[other.clone()]) { &first[own] } else { &second[other] }
    };
    groups.into_iter().flat_map(better).cloned().collect()
}

/// The decoder of one system, with its dictionary and its tree of words.
pub struct SystemDecoder<'a> {
    pub system: &'a System,
    pub dictionary: &'a PronunciationDictionary,
    pub tree: &'a PhoneTree,
    pub beam: Beam,
}

fn likelihoods(frames: &[Frames], states: &[TiedState]) -> Vec<Frames> {
    let scorer = Scorer::new(states);
    frames.par_iter().map(|frames| scorer.score(frames)).collect()
}

impl SystemDecoder<'_> {
    /// The words of each utterance.
    pub fn decode(&self, speaker: &SpeakerAudio) -> Vec<Vec<WordHypothesis>> {
        self.search(&self.likelihoods(speaker), self.system.tuning)
    }

    /// `[states, frames]` log likelihoods for each utterance, after all adaptation.
    pub fn likelihoods(&self, speaker: &SpeakerAudio) -> Vec<Frames> {
        let system = self.system;
        let mut frames = self.system.frames(speaker);
        let Some(adapted) = &system.adapted else { return likelihoods(&frames, &system.states) };
        let mut states = adapted.for_neighbours_of(speaker).unwrap_or_else(|| adapted.states.clone());
        if adapted.methods.vtln || adapted.methods.speaker_adaptive {
            let path = self.confident_path(&frames, &system.states);
            if adapted.methods.vtln {
                frames = vtln::warped(system, &states, speaker, &path).unwrap_or(frames);
            }
            if adapted.methods.speaker_adaptive {
                frames = adaptation::cmllr_frames(&frames, &path, &states).unwrap_or(frames);
            }
        }
        if adapted.methods.mllr {
            states =
                adaptation::mllr_states(&frames, &self.confident_path(&frames, &states), &states).unwrap_or(states);
        }
        likelihoods(&frames, &states)
    }

    fn confident_path(&self, frames: &[Frames], states: &[TiedState]) -> Vec<Vec<Option<usize>>> {
        let hypotheses = self.search(&likelihoods(frames, states), self.system.tuning);
        let tree = &self.system.tree;
        let label = |(frames, words): (&Frames, &Vec<WordHypothesis>)| {
            transcript_of(words).labels(frames, self.dictionary, tree, states)
        };
        path_of(&frames.par_iter().zip(&hypotheses).map(label).collect::<Vec<_>>(), tree)
    }

    pub fn search(&self, likelihoods: &[Frames], tuning: Tuning) -> Vec<Vec<WordHypothesis>> {
        let decode = |likelihoods: &Frames| {
            let mut table = ScoreTable { units: likelihoods.nrows(), scores: Vec::with_capacity(likelihoods.len()) };
            for frame in each_frame(likelihoods) {
                let best = frame.iter().copied().fold(f32::MIN, |best, score| if score > best { score } else { best });
                table.scores.extend(frame.iter().map(|score| tuning.scale * (score - best)));
            }
            let lattice = search(&table, PhoneTopology { tree: self.tree, word_bonus: tuning.word_bonus }, self.beam);
            let best = lattice.best_path().0;
            let gammas = lattice.gammas(&best, GAMMA_SCALE);
            word_hypotheses(&lattice, &best, |at| {
                vec![("gamma", tuning.slope * log_odds(gammas[at], GAMMA_MARGIN) + tuning.offset)]
            })
        };
        likelihoods.par_iter().with_max_len(1).map(decode).collect()
    }
}

/// A model that is ready to recognise.
pub struct Trained {
    pub model: AcousticModel,
    /// One tree for each system.
    trees: Vec<PhoneTree>,
}

impl Trained {
    pub fn new(model: AcousticModel, words: &Arc<NgramModel>) -> Self {
        let trees =
            model.systems.iter().map(|system| PhoneTree::new(words.clone(), &model.dictionary, &system.tree)).collect();
        Self { model, trees }
    }

    /// The words of each utterance.
    pub fn decode(&self, speaker: &SpeakerAudio, beam: Beam) -> Vec<Vec<WordHypothesis>> {
        let decode =
            |(system, tree)| SystemDecoder { system, dictionary: &self.model.dictionary, tree, beam }.decode(speaker);
        let both = |first: Vec<Vec<WordHypothesis>>, second| {
            first.into_iter().zip(second).map(|(a, b)| combined(a, b)).collect()
        };
        self.model.systems.iter().zip(&self.trees).map(decode).reduce(both).unwrap_or_default()
    }

    pub(super) fn speaker_of(&self, utterances: Vec<Vec<f32>>, network: Option<&Network>) -> SpeakerAudio {
        let encoder = network.zip(self.model.encoder());
        SpeakerAudio {
            encoded: encoder.map(|(network, (_, layers))| network.encode(&utterances, layers)).unwrap_or_default(),
            utterances,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_more_confident_word_stands_and_doubted_ones_are_not_learnt_from() {
        let hypothesis = |words: &[(&str, usize, f32)]| {
            let word = |&(text, at, odds): &(&str, usize, f32)| WordHypothesis {
                text: text.into(),
                frames: at..at + 5,
                features: vec![("gamma", odds)],
                alternatives: Vec::new(),
            };
            words.iter().map(word).collect()
        };
        let first = hypothesis(&[("a", 0, 2.0), ("b", 10, -1.0), ("c", 20, -2.0), ("d", 30, -0.05)]);
        let both = transcript_of(&combined(first, hypothesis(&[("k", 1, 2.1), ("p", 11, 1.0), ("e", 40, 3.0)])));
        assert_eq!(
            (both.words.concat().as_str(), both.low_confidence.len(), both.low_confidence[0].start),
            ("apde", 1, 30)
        );
    }
}
