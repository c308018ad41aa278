//! The HMM's pass over one of Whisper's windows: its hypothesis and forced aligner, on one scale of frames.

use std::io;
use std::ops::Range;
use std::time::Duration;

use crate::asr::confidence::WordCandidate;
use crate::asr::hmm::{Acoustics, CtcAligner, Emissions, HmmRecogniser, PieceHypothesis, WordHypothesis};
use crate::asr::pieces::{LONGEST, SpeechPiece};
use crate::asr::whisper::Guide;
use crate::audio::{Pcm, pauses};
use crate::types::Span;

/// The HMM helps from this mean confidence on, and misleads on a telephone, where it has 0.6.
const CONFIDENT: f32 = 0.8;
/// How steeply its weight falls below that.
const CAUTION: i32 = 5;

pub struct HmmPass {
    /// A trained model has no aligner. Frames are then hundredths of a second of the recording.
    aligner: Option<CtcAligner>,
    pub words: Vec<WordHypothesis>,
    /// The hypothesis for each piece, with the piece's first frame.
    hypotheses: Vec<(usize, PieceHypothesis)>,
}

fn steps_of(span: Span) -> Range<usize> {
    let steps = span.steps(pauses::RATE);
    steps.start..steps.end.max(steps.start + 1)
}

impl HmmPass {
    pub fn new(hmm: &HmmRecogniser, pcm: &Pcm, phrases: &[SpeechPiece]) -> io::Result<Self> {
        // The network gains from context, but only from that of the same speaker.
        let mut pieces: Vec<SpeechPiece> = Vec::new();
        for phrase in phrases {
            match pieces.last_mut() {
                Some(last)
                    if last.segment == phrase.segment && last.samples() + phrase.samples() <= LONGEST * pauses::HOP =>
                {
                    *last = SpeechPiece::join(&[last.clone(), phrase.clone()]);
                }
                _ => pieces.push(phrase.clone()),
            }
        }
        let mut hypotheses = Vec::new();
        let mut words = Vec::new();
        let mut first = 0;
        for mut hypothesis in hmm.transcribe(pcm, &pieces)? {
            for word in std::mem::take(&mut hypothesis.words) {
                let frames = match hypothesis.scores {
                    Some(_) => first + word.frames.start..first + word.frames.end,
                    None => steps_of(hypothesis.locate(word.frames.start..word.frames.end - 1)),
                };
                words.push(WordHypothesis { frames, ..word });
            }
            let frames = hypothesis.scores.as_ref().map_or(0, Emissions::frames);
            hypotheses.push((first, hypothesis));
            first += frames;
        }
        let scores: Vec<&dyn Emissions> =
            hypotheses.iter().filter_map(|(_, hypothesis)| Some(hypothesis.scores.as_ref()? as _)).collect();
        let aligner = match &hmm.acoustics {
            Acoustics::Pretrained(own) => Some(CtcAligner::new(&scores, &own.network.alphabet)),
            Acoustics::Trained(..) => None,
        };
        Ok(Self { aligner, words, hypotheses })
    }

    /// The frames of Whisper's words, whose spoken forms are `said`. Returns `None` if they do not fit.
    pub fn place(&self, words: &[WordCandidate], said: &[String]) -> Option<Vec<Range<usize>>> {
        match &self.aligner {
            Some(aligner) => aligner.place(said),
            None => Some(words.iter().map(|one| steps_of(one.word.span)).collect()),
        }
    }

    /// The frames that count when words are paired. Whisper's own times are too rough for their edges to count.
    pub fn core(&self, frames: &Range<usize>) -> Range<usize> {
        let edge = if self.aligner.is_some() { 0 } else { frames.len() / 4 };
        frames.start + edge..frames.end - edge
    }

    /// The time span of some frames, within the piece that holds the middle one.
    pub fn locate(&self, frames: &Range<usize>) -> Span {
        if self.aligner.is_none() {
            return Span::of_steps(frames.clone(), pauses::RATE);
        }
        let middle = (frames.start + frames.end - 1) / 2;
        let (first, hypothesis) = &self.hypotheses[self.hypotheses.partition_point(|(first, _)| *first <= middle) - 1];
        hypothesis.locate(frames.start.saturating_sub(*first)..frames.end - first)
    }

    /// A guide for Whisper's search. It has the full `weight` only where the HMM is confident.
    pub fn guide(&self, weight: f32) -> Option<Guide<'_>> {
        let confidence =
            self.words.iter().map(WordHypothesis::confidence).sum::<f32>() / self.words.len().max(1) as f32;
        Some(Guide {
            aligner: self.aligner.as_ref()?,
            weight: weight * (confidence / CONFIDENT).min(1.0).powi(CAUTION),
        })
        .filter(|guide| guide.weight > 0.0)
    }

    pub fn search_time(&self) -> Duration {
        self.hypotheses.iter().map(|(_, hypothesis)| hypothesis.search_time).sum()
    }
}
