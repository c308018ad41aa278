//! The `hmm` recogniser: a Viterbi beam search over a tree of words, fed by wav2vec2 or by a trained model.

mod alignment;
mod emissions;
mod evidence;
mod greedy;
mod hypothesis;
mod lattice;
mod letters;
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

use super::pieces::Piece;
use crate::audio::Pcm;
use crate::audio::pauses::HOP;
pub use alignment::{Aligner, Trail};
pub use emissions::Emissions;
pub use hypothesis::{Guess, Hearing};
pub use lexicon::Lexicon;
pub use library::Library;
pub use network::Network;
pub use options::HmmOptions;
pub use phones::PhoneTree;
pub use pretrained::Pretrained;
pub use search::Beam;
use trained::Trained;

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
            let piece = piece.clone();
            let hop = own.network.hop();
            Ok(Hearing { piece, scores: Some(scores), words, certainty, search_time: started.elapsed(), hop })
        };
        pieces.par_iter().with_max_len(1).map(hearing).collect()
    }

    /// A trained model adapts to all of a segment's pieces together.
    fn hear_by_turns(&self, pcm: &Pcm, pieces: &[Piece]) -> io::Result<Vec<Hearing>> {
        let of_turn = |turn: &[Piece]| {
            let started = Instant::now();
            let sounds = turn.iter().map(|piece| piece.read(pcm)).collect::<io::Result<_>>()?;
            let heard = self.read(sounds);
            let search_time = started.elapsed() / turn.len() as u32;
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
