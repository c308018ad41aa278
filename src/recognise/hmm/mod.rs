//! The `hmm` recogniser: a Viterbi beam search over a lexicon tree, fed by a wav2vec2 network.

mod confidence;
mod emissions;
mod greedy;
mod lattice;
mod lexicon;
mod network;
mod search;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::Deserialize;

use super::pieces::Piece;
use crate::audio::Pcm;
use crate::neural::Precision;
use crate::types::{Language, Word};
use confidence::Calibration;
use emissions::Emissions;
use lattice::TimedWord;
pub use lexicon::Lexicon;
use lexicon::Weights;
pub use network::Network;
use search::Beam;

/// The network marks a letter with a single frame, and its sound goes on for at least this many more.
const LETTER_REACH: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decoder {
    Beam,
    Greedy,
}

/// `config/default.toml` explains each.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HmmOptions {
    pub model: String,
    pub language: Language,
    pub precision: Precision,
    pub decoder: Decoder,
    pub arpa: Option<PathBuf>,
    pub archive_words: usize,
    pub beam: Beam,
    pub weights: Weights,
    pub confidence: Calibration,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "the hmm recogniser's model knows only the language \"{known}\", not \"{asked}\"; correct the language, or set hmm.model and hmm.language"
)]
pub struct WrongLanguage {
    known: Language,
    asked: Language,
}

impl HmmOptions {
    /// The network would spell any other language as gibberish in its own.
    pub fn check_language(&self, asked: &Language) -> Result<(), WrongLanguage> {
        if *asked == self.language {
            Ok(())
        } else {
            Err(WrongLanguage { known: self.language.clone(), asked: asked.clone() })
        }
    }
}

pub struct Heard {
    pub words: Vec<Word>,
    /// Summed over threads.
    pub search_time: Duration,
}

pub struct Recogniser {
    pub network: Arc<Network>,
    pub lexicon: Arc<Lexicon>,
    pub options: HmmOptions,
}

impl Recogniser {
    /// The words of all pieces in order, worked out on all cores.
    pub fn recognise(&self, pcm: &Pcm, pieces: &[Piece]) -> io::Result<Heard> {
        let words_of = |piece: &Piece| {
            let emissions = self.network.emissions(piece.read(pcm)?);
            let started = Instant::now();
            Ok((self.decode(&emissions, piece), started.elapsed()))
        };
        let (words, times): (Vec<_>, Vec<Duration>) =
            pieces.par_iter().with_max_len(1).map(words_of).collect::<io::Result<_>>()?;
        Ok(Heard { words: words.concat(), search_time: times.iter().sum() })
    }

    fn decode(&self, emissions: &dyn Emissions, piece: &Piece) -> Vec<Word> {
        let (words, confidences): (Vec<TimedWord>, Vec<Option<f32>>) = match self.options.decoder {
            Decoder::Greedy => {
                greedy::greedy(emissions, &self.lexicon.alphabet).into_iter().map(|word| (word, None)).unzip()
            }
            Decoder::Beam => {
                let lattice = search::search(emissions, &self.lexicon, self.options.beam);
                let by_sound =
                    search::search(emissions, &Lexicon::free(self.lexicon.alphabet.clone()), confidence::SOUND_BEAM);
                let best = lattice.best_path().0;
                let confidences = self.options.confidence.confidences(&best, &lattice, &by_sound);
                best.into_iter().cloned().zip(confidences.into_iter().map(Some)).unzip()
            }
        };
        let hop = self.network.hop();
        let word = |(word, confidence): (TimedWord, _)| Word {
            // A boundary frame parts any two words, so reaching into it from one side makes no overlap.
            span: piece.locate(word.frames.start * hop..(word.frames.end + LETTER_REACH) * hop),
            text: word.text,
            confidence,
        };
        words
            .into_iter()
            .zip(confidences)
            .filter(|(word, _)| word.text.contains(char::is_alphabetic))
            .map(word)
            .collect()
    }
}
