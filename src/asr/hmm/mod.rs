//! The HMM: a Viterbi beam search over a tree of words, fed by wav2vec2 or by a trained model.

mod alignment;
mod ctc;
mod emissions;
mod features;
mod greedy;
mod hypothesis;
mod lattice;
mod lexicon;
mod library;
mod network;
mod options;
mod phones;
mod pretrained;
mod search;
pub mod trained;
mod word_tree;

use std::io;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::pieces::SpeechPiece;
use crate::audio::Pcm;
use crate::audio::pauses::HOP;
pub use alignment::{AlignedPrefix, CtcAligner};
pub use emissions::{Emissions, ScoreTable};
pub use greedy::greedy;
pub use hypothesis::{PieceHypothesis, WordHypothesis};
pub use lexicon::CtcLexicon;
pub use library::Library;
pub use network::Network;
pub use options::HmmOptions;
pub use phones::PhoneTree;
pub use pretrained::Pretrained;
pub use search::Beam;
use trained::Trained;

/// The acoustic model that gives the emissions.
pub enum Acoustics {
    Pretrained(Box<Pretrained>),
    /// A trained model, with the network if the model reads the network's frames.
    Trained(Arc<Trained>, Option<Arc<Network>>),
}

pub struct HmmRecogniser {
    pub acoustics: Acoustics,
    /// The settings. A trained model's language replaces the configured one.
    pub options: HmmOptions,
}

impl HmmRecogniser {
    /// A trained model has its hotwords in its lexicon from the start.
    pub fn set_hotwords(&mut self, hotwords: &[String]) {
        if let Acoustics::Pretrained(own) = &mut self.acoustics {
            own.lexicon = own.lexicon.with_hotwords(hotwords, &self.options.language, self.options.name_bonus);
        }
    }

    /// The words of each of one speaker's utterances.
    pub fn decode(&self, utterances: Vec<Vec<f32>>) -> Vec<Vec<WordHypothesis>> {
        match &self.acoustics {
            Acoustics::Trained(model, network) => {
                model.decode(&model.speaker_of(utterances, network.as_deref()), self.options.trained_beam)
            }
            Acoustics::Pretrained(own) => utterances
                .into_par_iter()
                .map(|utterance| own.decode(&own.network.emissions(utterance), &self.options).0)
                .collect(),
        }
    }

    /// Transcribes the pieces on all cores.
    pub(super) fn transcribe(&self, pcm: &Pcm, pieces: &[SpeechPiece]) -> io::Result<Vec<PieceHypothesis>> {
        let Acoustics::Pretrained(own) = &self.acoustics else { return self.transcribe_by_turns(pcm, pieces) };
        let hypothesis = |piece: &SpeechPiece| {
            let scores = own.network.emissions(piece.read(pcm)?);
            let started = Instant::now();
            let (mut words, mean_log_odds) = own.decode(&scores, &self.options);
            words.retain(|word| word.text.contains(char::is_alphabetic));
            let piece = piece.clone();
            let hop = own.network.hop();
            Ok(PieceHypothesis {
                piece,
                scores: Some(scores),
                words,
                mean_log_odds,
                search_time: started.elapsed(),
                hop,
            })
        };
        pieces.par_iter().with_max_len(1).map(hypothesis).collect()
    }

    /// A trained model adapts to all of a segment's pieces together.
    fn transcribe_by_turns(&self, pcm: &Pcm, pieces: &[SpeechPiece]) -> io::Result<Vec<PieceHypothesis>> {
        let of_turn = |turn: &[SpeechPiece]| {
            let started = Instant::now();
            let utterances = turn.iter().map(|piece| piece.read(pcm)).collect::<io::Result<_>>()?;
            let hypotheses = self.decode(utterances);
            let search_time = started.elapsed() / turn.len() as u32;
            let hypothesis = |(piece, words): (&SpeechPiece, _)| PieceHypothesis {
                piece: piece.clone(),
                scores: None,
                words,
                mean_log_odds: 0.0,
                search_time,
                hop: HOP,
            };
            Ok(Vec::from_iter(turn.iter().zip(hypotheses).map(hypothesis)))
        };
        let turns: Vec<_> =
            pieces.par_chunk_by(|a, b| a.segment == b.segment).map(of_turn).collect::<io::Result<_>>()?;
        Ok(turns.into_iter().flatten().collect())
    }
}
