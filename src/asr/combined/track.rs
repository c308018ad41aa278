//! What the HMM makes of one of Whisper's windows, on one scale of frames.

use std::io;
use std::ops::Range;
use std::time::Duration;

use crate::asr::confidence::Candidate;
use crate::asr::hmm::{self, Acoustics, Aligner, Emissions, Guess, Hearing};
use crate::asr::pieces::{LONGEST, Piece};
use crate::asr::whisper::Guide;
use crate::audio::{Pcm, pauses};
use crate::types::Span;

/// The HMM helps from this mean confidence on, and misleads on a telephone, where it has 0.6.
const SURE: f32 = 0.8;
/// How steeply its weight falls below that.
const CAUTION: i32 = 5;

pub struct Track {
    /// `None` with a trained model. Frames are then hundredths of a second of the recording.
    aligner: Option<Aligner>,
    pub words: Vec<Guess>,
    /// Each with its first frame.
    hearings: Vec<(usize, Hearing)>,
}

fn steps_of(span: Span) -> Range<usize> {
    let steps = span.steps(pauses::RATE);
    steps.start..steps.end.max(steps.start + 1)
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
        let mut hearings = Vec::new();
        let mut words = Vec::new();
        let mut first = 0;
        for mut hearing in hmm.transcribe(pcm, &pieces)? {
            for word in std::mem::take(&mut hearing.words) {
                let frames = match hearing.scores {
                    Some(_) => first + word.frames.start..first + word.frames.end,
                    None => steps_of(hearing.locate(word.frames.start..word.frames.end - 1)),
                };
                words.push(Guess { frames, ..word });
            }
            let frames = hearing.scores.as_ref().map_or(0, Emissions::frames);
            hearings.push((first, hearing));
            first += frames;
        }
        let scores: Vec<&dyn Emissions> =
            hearings.iter().filter_map(|(_, hearing)| Some(hearing.scores.as_ref()? as _)).collect();
        let aligner = match &hmm.acoustics {
            Acoustics::Pretrained(own) => Some(Aligner::new(&scores, &own.network.alphabet)),
            Acoustics::Trained(..) => None,
        };
        Ok(Self { aligner, words, hearings })
    }

    /// The frames of Whisper's words, as they are `said`. `None` if they do not fit.
    pub fn place(&self, words: &[Candidate], said: &[String]) -> Option<Vec<Range<usize>>> {
        match &self.aligner {
            Some(aligner) => aligner.place(said),
            None => Some(words.iter().map(|one| steps_of(one.word.span)).collect()),
        }
    }

    /// As it counts for pairing words. Whisper's own times are too rough for their edges to count.
    pub fn core(&self, frames: &Range<usize>) -> Range<usize> {
        let edge = if self.aligner.is_some() { 0 } else { frames.len() / 4 };
        frames.start + edge..frames.end - edge
    }

    /// Within the piece that holds the middle frame.
    pub fn locate(&self, frames: &Range<usize>) -> Span {
        if self.aligner.is_none() {
            return Span::of_steps(frames.clone(), pauses::RATE);
        }
        let middle = (frames.start + frames.end - 1) / 2;
        let (first, hearing) = &self.hearings[self.hearings.partition_point(|(first, _)| *first <= middle) - 1];
        hearing.locate(frames.start.saturating_sub(*first)..frames.end - first)
    }

    /// With the full `weight` only where the HMM is sure of itself.
    pub fn guide(&self, weight: f32) -> Option<Guide<'_>> {
        let certainty = self.words.iter().map(Guess::confidence).sum::<f32>() / self.words.len().max(1) as f32;
        Some(Guide { aligner: self.aligner.as_ref()?, weight: weight * (certainty / SURE).min(1.0).powi(CAUTION) })
            .filter(|guide| guide.weight > 0.0)
    }

    pub fn search_time(&self) -> Duration {
        self.hearings.iter().map(|(_, hearing)| hearing.search_time).sum()
    }
}
