//! The HMM's hypotheses: the words of a lattice's best path, with their confidence features and alternatives.

use std::ops::Range;
use std::time::Duration;

use super::emissions::ScoreTable;
use super::lattice::{Lattice, TimedWord};
use crate::asr::confidence::{Candidate, Evidence, Source};
use crate::asr::pieces::Piece;
use crate::types::{Alternative, Span, Word};

/// The network marks a letter with a single frame, and its sound goes on for at least this many more.
const LETTER_REACH: usize = 1;
/// Flatter than for confidence, since the right spelling of a name is often far behind.
const ALTERNATIVES_SCALE: f32 = 0.3;
const LEAST_GAMMA: f32 = 0.03;
const MOST_ALTERNATIVES: usize = 3;

#[derive(Clone)]
pub struct Guess {
    pub text: String,
    pub frames: Range<usize>,
    /// The greedy decoder has none.
    pub evidence: Evidence,
    /// What else it may be, each with its gamma.
    pub alternatives: Vec<(String, f32)>,
}

impl Guess {
    /// By its gamma alone.
    pub fn confidence(&self) -> f32 {
        self.evidence.iter().find(|(name, _)| *name == "gamma").map_or(0.0, |(_, odds)| 1.0 / (1.0 + (-odds).exp()))
    }

    pub fn alternatives_at(&self, span: Span) -> impl Iterator<Item = Alternative> {
        let at = span.middle();
        self.alternatives.iter().map(move |(text, gamma)| Alternative { at, text: text.clone(), confidence: *gamma })
    }
}

/// What is made of one piece.
pub struct Hearing {
    pub piece: Piece,
    /// Of letters, which a trained model does not give.
    pub scores: Option<ScoreTable>,
    pub words: Vec<Guess>,
    /// The words' mean log odds by gamma, or 0 without a lattice.
    pub certainty: f32,
    pub search_time: Duration,
    pub hop: usize,
}

impl Hearing {
    pub fn locate(&self, frames: Range<usize>) -> Span {
        let middle = (frames.start + frames.end) * self.hop / 2;
        // A boundary frame parts any two words, so reaching into it from one side makes no overlap.
        self.piece.locate_around(frames.start * self.hop..(frames.end + LETTER_REACH) * self.hop, middle)
    }

    pub fn alternatives(&self) -> impl Iterator<Item = Alternative> {
        self.words.iter().flat_map(|guess| guess.alternatives_at(self.locate(guess.frames.clone())))
    }

    pub fn candidates(&self) -> impl Iterator<Item = Candidate> {
        self.words.iter().map(|guess| Candidate {
            word: Word { text: guess.text.clone(), span: self.locate(guess.frames.clone()), confidence: None },
            source: Source::Hmm,
            evidence: guess.evidence.clone(),
        })
    }
}

/// The `best` words of a lattice, with the evidence for each by its place.
pub fn guesses(lattice: &Lattice, best: &[&TimedWord], evidence: impl Fn(usize) -> Evidence) -> Vec<Guess> {
    let guess = |(at, others): (usize, Vec<(&str, f32)>)| {
        let likely = others.into_iter().take(MOST_ALTERNATIVES).filter(|(_, gamma)| *gamma >= LEAST_GAMMA);
        let (TimedWord { text, frames }, alternatives) =
            (best[at].clone(), likely.map(|(text, gamma)| (text.into(), gamma)).collect());
        Guess { text, frames, evidence: evidence(at), alternatives }
    };
    lattice.alternatives(best, ALTERNATIVES_SCALE).into_iter().enumerate().map(guess).collect()
}
