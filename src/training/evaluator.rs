//! Evaluates acoustic systems on held-out speech, and tunes them on it.

use std::sync::Arc;

use rayon::prelude::*;

use super::corpus::{Corpus, Use, VoiceData};
use crate::acoustic::Frames;
use crate::acoustic::model::{System, Tuning};
use crate::acoustic::speaker::SpeakerAudio;
use crate::asr::confidence::fit::calibration;
use crate::asr::hmm::trained::SystemDecoder;
use crate::asr::hmm::{Beam, PhoneTree, WordHypothesis};
use crate::text::edit_distance;
use crate::text::ngram::NgramModel;

/// A change of the tuning must save this many errors, or it would follow chance.
const LEAST_GAIN: usize = 3;
const SCALE_STEP: f32 = 1.4;
const BONUS_STEP: f32 = 1.5;
const MOST_STEPS: usize = 3;

type VoiceHypotheses = Vec<Vec<WordHypothesis>>;

/// Gives the errors, and each word's log odds with whether it is right.
fn score(parts: &[&VoiceData], hypotheses: &[VoiceHypotheses]) -> (usize, Vec<(f32, bool)>) {
    let mut errors = 0;
    let mut judged = Vec::new();
    for (said, words) in parts.iter().flat_map(|part| &part.transcripts).zip(hypotheses.iter().flatten()) {
        let (wrong, right) =
            edit_distance::compare(&said.words, &Vec::from_iter(words.iter().map(|word| word.text.clone())));
        errors += wrong;
        judged.extend(words.iter().map(|word| word.features.first().map_or(0.0, |(_, odds)| *odds)).zip(right));
    }
    (errors, judged)
}

impl Corpus {
    /// Gives the word error rate as a share of the words.
    pub fn word_errors(&self, purpose: Use, read: impl Fn(&SpeakerAudio) -> VoiceHypotheses + Sync) -> f64 {
        let parts = self.parts(purpose);
        let hypotheses: Vec<VoiceHypotheses> = parts.par_iter().with_max_len(1).map(|part| read(&part.voice)).collect();
        score(&parts, &hypotheses).0 as f64 / self.words(purpose).max(1) as f64
    }
}

pub struct Evaluator<'a> {
    pub corpus: &'a Corpus,
    pub words: Arc<NgramModel>,
    pub beam: Beam,
}

impl Evaluator<'_> {
    pub fn with_decoder<T>(&self, system: &System, work: impl FnOnce(&SystemDecoder<'_>) -> T) -> T {
        let dictionary = &self.corpus.dictionary;
        let beam = self.beam;
        work(&SystemDecoder {
            system,
            dictionary,
            tree: &PhoneTree::new(self.words.clone(), dictionary, &system.tree),
            beam,
        })
    }

    /// Sets the scale, the word bonus and the calibration by the held-out speech, and gives its word errors.
    pub fn tune(&self, system: &mut System) -> f64 {
        let parts = self.corpus.parts(Use::HeldOut);
        let start = system.tuning;
        let (tuning, (errors, judged)) = self.with_decoder(system, |decoder| {
            let likelihoods: Vec<Vec<Frames>> = parts.par_iter().map(|part| decoder.likelihoods(&part.voice)).collect();
            let trial = |tuning: Tuning| {
                let hypotheses: Vec<VoiceHypotheses> =
                    likelihoods.par_iter().map(|voice| decoder.search(voice, tuning)).collect();
                (tuning, score(&parts, &hypotheses))
            };
            let mut best = trial(Tuning { slope: 1.0, offset: 0.0, ..start });
            for _ in 0..MOST_STEPS {
                let at = best.0;
                let bonuses = [-BONUS_STEP, BONUS_STEP];
                let scaled = [SCALE_STEP.recip(), SCALE_STEP].map(|by| Tuning { scale: at.scale * by, ..at });
                let near = scaled.into_iter().chain(bonuses.map(|by| Tuning { word_bonus: at.word_bonus + by, ..at }));
                let next = near.map(trial).min_by_key(|(_, (errors, _))| *errors);
                let Some(next) = next.filter(|next| next.1.0 + LEAST_GAIN <= best.1.0) else { break };
                best = next;
            }
            best
        });
        let (slope, offset) = calibration(&judged).unwrap_or((start.slope, start.offset));
        system.tuning = Tuning { slope, offset, ..tuning };
        errors as f64 / self.corpus.words(Use::HeldOut) as f64
    }
}
