//! What the HMM makes of one of Whisper's windows, on one scale of frames.

use std::io;
use std::ops::Range;
use std::time::Duration;

use crate::audio::{Pcm, pauses};
use crate::recognise::hmm::{self, Aligner, Emissions, Guess, Hearing};
use crate::recognise::pieces::{LONGEST, Piece};
use crate::recognise::whisper::Guide;
use crate::types::Span;

/// The HMM helps from this mean confidence on, and misleads on a telephone, where it has 0.6.
const SURE: f32 = 0.8;
/// How steeply its weight falls below that.
const CAUTION: i32 = 5;

pub struct Track {
    pub aligner: Aligner,
    pub words: Vec<Guess>,
    /// Each with its first frame.
    hearings: Vec<(usize, Hearing)>,
}

impl Track {
    pub fn new(hmm: &hmm::Recogniser, pcm: &Pcm, phrases: &[Piece]) -> io::Result<Self> {
        // The network gains from context, but only from that of the same voice.
        let mut pieces: Vec<Piece> = Vec::new();
        for phrase in phrases {
            match pieces.last_mut() {
                Some(last)
                    if last.segment == phrase.segment && last.samples() + phrase.samples() <= LONGEST * pauses::HOP =>
                {
                    *last = Piece::join(&[last.clone(), phrase.clone()]);
                }
                _ => pieces.push(phrase.clone()),
            }
        }
        let (mut hearings, mut words, mut first) = (Vec::new(), Vec::new(), 0);
        for mut hearing in hmm.hear(pcm, &pieces)? {
            let shifted = |word: Guess| Guess { frames: first + word.frames.start..first + word.frames.end, ..word };
            words.extend(hearing.words.drain(..).map(shifted));
            let frames = hearing.scores.frames();
            hearings.push((first, hearing));
            first += frames;
        }
        let scores: Vec<&dyn Emissions> = hearings.iter().map(|(_, hearing)| &hearing.scores as _).collect();
        Ok(Self { aligner: Aligner::new(&scores, &hmm.network.alphabet), words, hearings })
    }

    /// Within the piece that holds the middle frame.
    pub fn locate(&self, frames: &Range<usize>) -> Span {
        let middle = (frames.start + frames.end - 1) / 2;
        let (first, hearing) = &self.hearings[self.hearings.partition_point(|(first, _)| *first <= middle) - 1];
        hearing.locate(frames.start.saturating_sub(*first)..frames.end - first)
    }

    /// With the full `weight` only where the HMM is sure of itself.
    pub fn guide(&self, weight: f32) -> Option<Guide<'_>> {
        let gammas = self.words.iter().flat_map(|word| &word.evidence).filter(|(name, _)| *name == "gamma");
        let certainty =
            gammas.map(|(_, odds)| 1.0 / (1.0 + (-odds).exp())).sum::<f32>() / self.words.len().max(1) as f32;
        Some(Guide { aligner: &self.aligner, weight: weight * (certainty / SURE).min(1.0).powi(CAUTION) })
            .filter(|guide| guide.weight > 0.0)
    }

    pub fn search_time(&self) -> Duration {
        self.hearings.iter().map(|(_, hearing)| hearing.search_time).sum()
    }
}
