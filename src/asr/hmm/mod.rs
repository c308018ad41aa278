//! The `hmm` recogniser: a Viterbi beam search over a tree of words, fed by wav2vec2 or by a trained model.

mod alignment;
mod emissions;
mod evidence;
mod greedy;
mod lattice;
mod letters;
mod lexicon;
mod library;
mod network;
mod phones;
mod pretrained;
mod search;
pub mod trained;
mod word_tree;

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::WrongLanguage;
use super::confidence::{Candidate, Evidence, Source};
use super::pieces::Piece;
use crate::audio::Pcm;
use crate::audio::pauses::HOP;
use crate::neural::Precision;
use crate::types::{Alternative, Language, Span, Word};
pub use alignment::{Aligner, Trail};
pub use emissions::Emissions;
use emissions::ScoreTable;
use evidence::Calibration;
use lattice::{Lattice, TimedWord};
pub use lexicon::Lexicon;
use lexicon::Weights;
use library::Adaptation;
pub use library::Library;
pub use network::Network;
pub use phones::PhoneTree;
pub use pretrained::Pretrained;
pub use search::Beam;
use trained::Trained;

/// The network marks a letter with a single frame, and its sound goes on for at least this many more.
const LETTER_REACH: usize = 1;
/// Flatter than for confidence, since the right spelling of a name is often far behind.
const ALTERNATIVES_SCALE: f32 = 0.3;
const LEAST_GAMMA: f32 = 0.03;
const MOST_ALTERNATIVES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decoder {
    Beam,
    Greedy,
}

/// `config/default.toml` explains each.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HmmOptions {
    pub model: String,
    pub language: Language,
    pub language_check: String,
    pub precision: Precision,
    pub decoder: Decoder,
    pub arpa: Option<PathBuf>,
    pub archive_words: usize,
    pub name_bonus: f32,
    pub adaptation: Adaptation,
    pub beam: Beam,
    pub trained_beam: Beam,
    pub weights: Weights,
    pub confidence: Calibration,
}

impl HmmOptions {
    /// How many words of the latest articles it reads.
    pub fn words_to_read(&self) -> usize {
        let for_adaptation = if self.adaptation.articles > 0 { self.adaptation.library_words } else { 0 };
        for_adaptation.max(if self.arpa.is_none() { self.archive_words } else { 0 })
    }

    /// The network would spell any other language as gibberish in its own.
    pub fn check_language(&self, asked: &Language) -> Result<(), WrongLanguage> {
        if *asked == self.language {
            Ok(())
        } else {
            Err(WrongLanguage::Hmm { known: self.language.clone(), asked: asked.clone() })
        }
    }
}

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
    hop: usize,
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
fn guesses(lattice: &Lattice, best: &[&TimedWord], evidence: impl Fn(usize) -> Evidence) -> Vec<Guess> {
    let guess = |(at, others): (usize, Vec<(&str, f32)>)| {
        let likely = others.into_iter().take(MOST_ALTERNATIVES).filter(|(_, gamma)| *gamma >= LEAST_GAMMA);
        let (TimedWord { text, frames }, alternatives) =
            (best[at].clone(), likely.map(|(text, gamma)| (text.into(), gamma)).collect());
        Guess { text, frames, evidence: evidence(at), alternatives }
    };
    lattice.alternatives(best, ALTERNATIVES_SCALE).into_iter().enumerate().map(guess).collect()
}

/// Where the emissions come from.
pub enum Acoustics {
    Pretrained(Box<Pretrained>),
    /// With the network, if it reads that one's frames.
    Trained(Arc<Trained>, Option<Arc<Network>>),
}

pub struct Recogniser {
    pub acoustics: Acoustics,
    /// With the language of a trained model.
    pub options: HmmOptions,
}

impl Recogniser {
    /// The words of each of one voice's sounds.
    pub fn read(&self, sounds: Vec<Vec<f32>>) -> Vec<Vec<Guess>> {
        match &self.acoustics {
            Acoustics::Trained(model, network) => {
                model.read(&model.voice_of(sounds, network.as_deref()), self.options.trained_beam)
            }
            Acoustics::Pretrained(own) => {
                sounds.into_par_iter().map(|sound| own.decode(&own.network.emissions(sound), &self.options).0).collect()
            }
        }
    }

    /// On all cores.
    pub(super) fn transcribe(&self, pcm: &Pcm, pieces: &[Piece]) -> io::Result<Vec<Hearing>> {
        let Acoustics::Pretrained(own) = &self.acoustics else { return self.hear_by_turns(pcm, pieces) };
        let hearing = |piece: &Piece| {
            let scores = own.network.emissions(piece.read(pcm)?);
            let started = Instant::now();
            let (mut words, certainty) = own.decode(&scores, &self.options);
            words.retain(|word| word.text.contains(char::is_alphabetic));
            let (piece, hop) = (piece.clone(), own.network.hop());
            Ok(Hearing { piece, scores: Some(scores), words, certainty, search_time: started.elapsed(), hop })
        };
        pieces.par_iter().with_max_len(1).map(hearing).collect()
    }

    /// A trained model adapts to all of a segment's pieces together.
    fn hear_by_turns(&self, pcm: &Pcm, pieces: &[Piece]) -> io::Result<Vec<Hearing>> {
        let of_turn = |turn: &[Piece]| {
            let (started, sounds) =
                (Instant::now(), turn.iter().map(|piece| piece.read(pcm)).collect::<io::Result<_>>()?);
            let (heard, search_time) = (self.read(sounds), started.elapsed() / turn.len() as u32);
            let hearing = |(piece, words): (&Piece, _)| Hearing {
                piece: piece.clone(),
                scores: None,
                words,
                certainty: 0.0,
                search_time,
                hop: HOP,
            };
            Ok(Vec::from_iter(turn.iter().zip(heard).map(hearing)))
        };
        let turns: Vec<_> =
            pieces.par_chunk_by(|a, b| a.segment == b.segment).map(of_turn).collect::<io::Result<_>>()?;
        Ok(turns.into_iter().flatten().collect())
    }
}
