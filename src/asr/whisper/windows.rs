//! Packs phrases into the encoder's windows, which cost the same however little is in them.

use std::io;

use rayon::prelude::*;

use crate::asr::pieces::{SpeechPiece, cut};
use crate::audio::{Pcm, pauses};
use crate::neural::whisper::{EncodedAudio, FRAMES, HOP, Whisper};
use crate::types::{Seconds, Segment};

/// Shorter phrases would fill a window better, but end in worse pauses.
const LONGEST_PHRASE: usize = 10 * pauses::RATE;

pub struct Window {
    pub phrases: Vec<SpeechPiece>,
    /// The phrases joined into one piece.
    pub piece: SpeechPiece,
    /// The language's index among those of the model.
    pub language: usize,
    pub audio: EncodedAudio,
}

impl Window {
    /// The phrases of each speaker's turn.
    pub fn turns(&self) -> impl Iterator<Item = &[SpeechPiece]> {
        self.phrases.chunk_by(|a, b| a.segment == b.segment)
    }
}

/// Gives the number of the window that each phrase in turn goes into.
fn packer() -> impl FnMut(&SpeechPiece) -> usize {
    let mut window = 0;
    let mut filled = 0;
    move |phrase| {
        filled += phrase.samples();
        if filled > FRAMES * HOP {
            (window, filled) = (window + 1, phrase.samples());
        }
        window
    }
}

/// The next phrases, as many as fill this many windows.
pub fn next_phrases(pcm: &Pcm, segments: &[Segment], from: Seconds, windows: usize) -> io::Result<Vec<SpeechPiece>> {
    let mut phrases = Vec::new();
    let mut window_of = packer();
    for more in cut(pcm, segments, from, LONGEST_PHRASE) {
        for phrase in more? {
            if window_of(&phrase) >= windows {
                return Ok(phrases);
            }
            phrases.push(phrase);
        }
    }
    Ok(phrases)
}

/// The phrases of each window.
pub fn pack(phrases: Vec<SpeechPiece>) -> Vec<Vec<SpeechPiece>> {
    let mut packed = Vec::<Vec<SpeechPiece>>::new();
    let mut window_of = packer();
    for phrase in phrases {
        match packed.get_mut(window_of(&phrase)) {
            Some(window) => window.push(phrase),
            None => packed.push(vec![phrase]),
        }
    }
    packed
}

pub fn encode(model: &Whisper, pcm: &Pcm, phrases: Vec<SpeechPiece>, language: usize) -> io::Result<Vec<Window>> {
    let window = |phrases: Vec<SpeechPiece>| {
        let piece = SpeechPiece::join(&phrases);
        Ok(Window { audio: model.encode(&piece.read(pcm)?), phrases, piece, language })
    };
    pack(phrases).into_par_iter().with_max_len(1).map(window).collect()
}
