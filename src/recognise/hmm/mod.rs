//! The `hmm` recogniser: a Viterbi beam search over a lexicon tree, fed by a wav2vec2 network.

mod alignment;
mod emissions;
mod evidence;
mod greedy;
mod lattice;
mod lexicon;
mod library;
mod network;
mod search;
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
use search::Beam;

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

pub struct Guess {
    pub text: String,
    pub frames: Range<usize>,
    /// The greedy decoder has none.
    pub evidence: Evidence,
    /// What else it may be, each with its gamma.
    pub alternatives: Vec<(String, f32)>,
}

impl Guess {
    pub fn alternatives_at(&self, span: Span) -> impl Iterator<Item = Alternative> {
        let at = span.middle();
        self.alternatives.iter().map(move |(text, gamma)| Alternative { at, text: text.clone(), confidence: *gamma })
    }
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

pub struct Recogniser {
    pub network: Arc<Network>,
    pub lexicon: Lexicon,
    pub library: Arc<Library>,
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

    /// Searches once to find related articles, and again with their words.
    fn adapted_search(&self, emissions: &dyn Emissions) -> Lattice {
        let HmmOptions { beam, adaptation, language, .. } = &self.options;
        let first = search::search(emissions, &self.lexicon, *beam);
        let heard: Vec<&str> = first.best_path().0.iter().map(|word| word.text.as_str()).collect();
        let related = self.library.related(&heard.join(" "), adaptation.articles);
        let adapted = self.lexicon.with_topic(&related, language, adaptation.share);
        adapted.map_or(first, |lexicon| search::search(emissions, &lexicon, *beam))
    }

    fn decode(&self, emissions: &dyn Emissions) -> (Vec<Guess>, f32) {
        let guess = |TimedWord { text, frames }, evidence| Guess { text, frames, evidence, alternatives: Vec::new() };
        if self.options.decoder == Decoder::Greedy {
            let words = greedy::greedy(emissions, &self.lexicon.alphabet);
            return (words.into_iter().map(|word| guess(word, Vec::new())).collect(), 0.0);
        }
        let lattice = self.adapted_search(emissions);
        let by_sound = search::search(emissions, &Lexicon::free(self.lexicon.alphabet.clone()), evidence::SOUND_BEAM);
        let best = lattice.best_path().0;
        let gammas = self.options.confidence.log_odds(&best, &lattice, &by_sound);
        let alternatives = lattice.alternatives(&best, ALTERNATIVES_SCALE);
        let with_evidence = |(at, word): (usize, &TimedWord)| {
            let likely = alternatives[at].iter().take(MOST_ALTERNATIVES).filter(|(_, gamma)| *gamma >= LEAST_GAMMA);
            let alternatives = likely.map(|&(text, gamma)| (text.to_owned(), gamma)).collect();
            Guess { alternatives, ..guess(word.clone(), evidence::gather(word, at, &gammas, &by_sound, emissions)) }
        };
        let certainty = gammas.iter().sum::<f32>() / gammas.len().max(1) as f32;
        (best.into_iter().enumerate().map(with_evidence).collect(), certainty)
    }
}
