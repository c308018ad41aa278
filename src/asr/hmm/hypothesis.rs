//! The HMM's hypotheses: the words of a lattice's best path, with their confidence features and alternatives.

use std::ops::Range;
use std::time::Duration;

use super::emissions::ScoreTable;
use super::lattice::{Lattice, LatticeWord};
use crate::asr::confidence::{CandidateSource, ConfidenceFeatures, WordCandidate};
use crate::asr::pieces::SpeechPiece;
use crate::types::{Alternative, Span, Word};

/// The network marks a letter with a single frame, and its sound goes on for at least this many more.
const LETTER_REACH: usize = 1;
/// This scale is flatter than that for confidence, since the right spelling of a name is often far behind.
const ALTERNATIVES_SCALE: f32 = 0.3;
const LEAST_GAMMA: f32 = 0.03;
const MOST_ALTERNATIVES: usize = 3;

#[derive(Clone)]
pub struct WordHypothesis {
    pub text: String,
    pub frames: Range<usize>,
    /// The greedy decoder gives no features.
    pub features: ConfidenceFeatures,
    /// The other words that it may be, each with its gamma.
    pub alternatives: Vec<(String, f32)>,
}

impl WordHypothesis {
    /// The word's confidence by its gamma alone.
    pub fn confidence(&self) -> f32 {
        self.features.iter().find(|(name, _)| *name == "gamma").map_or(0.0, |(_, odds)| 1.0 / (1.0 + (-odds).exp()))
    }

    pub fn alternatives_at(&self, span: Span) -> impl Iterator<Item = Alternative> {
        let at = span.middle();
        self.alternatives.iter().map(move |(text, gamma)| Alternative { at, text: text.clone(), confidence: *gamma })
    }
}

/// The hypothesis for one piece.
pub struct PieceHypothesis {
    pub piece: SpeechPiece,
    /// The emissions of letters, which a trained model does not give.
    pub scores: Option<ScoreTable>,
    pub words: Vec<WordHypothesis>,
    /// The words' mean log odds by gamma, or 0 without a lattice.
    pub mean_log_odds: f32,
    pub search_time: Duration,
    pub hop: usize,
}

impl PieceHypothesis {
    pub fn locate(&self, frames: Range<usize>) -> Span {
        let middle = (frames.start + frames.end) * self.hop / 2;
        // A boundary frame parts any two words, so reaching into it from one side makes no overlap.
        self.piece.locate_around(frames.start * self.hop..(frames.end + LETTER_REACH) * self.hop, middle)
    }

    pub fn alternatives(&self) -> impl Iterator<Item = Alternative> {
        self.words.iter().flat_map(|hypothesis| hypothesis.alternatives_at(self.locate(hypothesis.frames.clone())))
    }

    pub fn candidates(&self) -> impl Iterator<Item = WordCandidate> {
        self.words.iter().map(|hypothesis| WordCandidate {
            word: Word {
                text: hypothesis.text.clone(),
                span: self.locate(hypothesis.frames.clone()),
                confidence: None,
            },
            source: CandidateSource::Hmm,
            features: hypothesis.features.clone(),
        })
    }
}

/// The `best` words of a lattice. `features` gives each word's features by its index.
pub fn word_hypotheses(
    lattice: &Lattice,
    best: &[&LatticeWord],
    features: impl Fn(usize) -> ConfidenceFeatures,
) -> Vec<WordHypothesis> {
    let hypothesis = |(at, others): (usize, Vec<(&str, f32)>)| {
        let likely = others.into_iter().take(MOST_ALTERNATIVES).filter(|(_, gamma)| *gamma >= LEAST_GAMMA);
        let LatticeWord { text, frames } = best[at].clone();
        let alternatives = likely.map(|(text, gamma)| (text.into(), gamma)).collect();
        WordHypothesis { text, frames, features: features(at), alternatives }
    };
    lattice.alternatives(best, ALTERNATIVES_SCALE).into_iter().enumerate().map(hypothesis).collect()
}
