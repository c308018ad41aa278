//! The `hmm` recogniser: a Viterbi beam search over a lexicon tree, fed by a wav2vec2 network.

mod alignment;
mod emissions;
mod evidence;
mod greedy;
mod lattice;
mod lexicon;
mod network;
mod search;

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
use crate::neural::Precision;
use crate::types::{Language, Span, Word};
pub use alignment::{Aligner, Trail};
pub use emissions::Emissions;
use emissions::ScoreTable;
use evidence::Calibration;
use lattice::TimedWord;
pub use lexicon::Lexicon;
use lexicon::Weights;
pub use network::Network;
use search::Beam;

/// The network marks a letter with a single frame, and its sound goes on for at least this many more.
const LETTER_REACH: usize = 1;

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
    pub beam: Beam,
    pub weights: Weights,
    pub confidence: Calibration,
}

impl HmmOptions {
    /// The network would spell any other language as gibberish in its own.
    pub fn check_language(&self, asked: &Language) -> Result<(), WrongLanguage> {
        if *asked == self.language {
            Ok(())
        } else {
            Err(WrongLanguage::Hmm { known: self.language.clone(), asked: asked.clone() })
        }
    }
}

pub struct Guess {
    pub text: String,
    pub frames: Range<usize>,
    /// The greedy decoder has none.
    pub evidence: Evidence,
}

/// What is made of one piece.
pub struct Hearing {
    pub piece: Piece,
    pub scores: ScoreTable,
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

    pub fn candidates(&self) -> impl Iterator<Item = Candidate> {
        self.words.iter().map(|guess| Candidate {
            word: Word { text: guess.text.clone(), span: self.locate(guess.frames.clone()), confidence: None },
            source: Source::Hmm,
            evidence: guess.evidence.clone(),
        })
    }
}

pub struct Recogniser {
    pub network: Arc<Network>,
    pub lexicon: Arc<Lexicon>,
    pub options: HmmOptions,
}

impl Recogniser {
    /// On all cores.
    pub(super) fn hear(&self, pcm: &Pcm, pieces: &[Piece]) -> io::Result<Vec<Hearing>> {
        let hearing = |piece: &Piece| {
            let scores = self.network.emissions(piece.read(pcm)?);
            let started = Instant::now();
            let (mut words, certainty) = self.decode(&scores);
            words.retain(|word| word.text.contains(char::is_alphabetic));
            let (piece, hop) = (piece.clone(), self.network.hop());
            Ok(Hearing { piece, scores, words, certainty, search_time: started.elapsed(), hop })
        };
        pieces.par_iter().with_max_len(1).map(hearing).collect()
    }

    fn decode(&self, emissions: &dyn Emissions) -> (Vec<Guess>, f32) {
        let guess = |TimedWord { text, frames }, evidence| Guess { text, frames, evidence };
        if self.options.decoder == Decoder::Greedy {
            let words = greedy::greedy(emissions, &self.lexicon.alphabet);
            return (words.into_iter().map(|word| guess(word, Vec::new())).collect(), 0.0);
        }
        let lattice = search::search(emissions, &self.lexicon, self.options.beam);
        let by_sound = search::search(emissions, &Lexicon::free(self.lexicon.alphabet.clone()), evidence::SOUND_BEAM);
        let best = lattice.best_path().0;
        let gammas = self.options.confidence.log_odds(&best, &lattice, &by_sound);
        let with_evidence = |(at, word): (usize, &TimedWord)| {
            guess(word.clone(), evidence::gather(word, at, &gammas, &by_sound, emissions))
        };
        let certainty = gammas.iter().sum::<f32>() / gammas.len().max(1) as f32;
        (best.into_iter().enumerate().map(with_evidence).collect(), certainty)
    }
}
