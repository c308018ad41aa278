//! Forced alignment of given words, from captions or from a server, with the sound that wav2vec2 hears.

mod anchors;

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::SpeechRegions;
use super::hmm::{CtcAligner, Emissions, Network, ScoreTable, greedy};
use super::pieces::{self, SpeechPiece};
use crate::audio::Pcm;
use crate::text::normalisation;
use crate::types::{Language, Seconds, Span, Word};
use anchors::{Anchor, HeardWord};

/// The emissions of this much of a recording are in memory at one time.
const STRETCH: Seconds = Seconds(600.0);
/// The words between two anchors are aligned if they lie in no more frames than this.
const MOST_FRAMES: usize = 3000;
/// Captions fit the sound if at least this share of their words is an anchor, or of the words that are heard.
const LEAST_ANCHORED: f64 = 0.05;
/// With fewer words than this, a lack of anchors says nothing.
const LEAST_WORDS: usize = 20;

/// The emissions of some pieces, one after another.
pub(super) struct HeardSound<'a> {
    network: &'a Network,
    table: ScoreTable,
    /// Each piece with its first frame.
    pieces: Vec<(usize, SpeechPiece)>,
}

impl<'a> HeardSound<'a> {
    pub fn empty(network: &'a Network) -> Self {
        Self { network, table: ScoreTable { units: 1, scores: Vec::new() }, pieces: Vec::new() }
    }

    pub fn extend(&mut self, pcm: &Pcm, pieces: &[SpeechPiece]) -> io::Result<()> {
        let emissions = |piece: &SpeechPiece| Ok(self.network.emissions(piece.read(pcm)?));
        let tables: Vec<ScoreTable> = pieces.par_iter().with_max_len(1).map(emissions).collect::<io::Result<_>>()?;
        for (piece, mut table) in pieces.iter().zip(tables).filter(|(_, table)| table.frames() > 0) {
            self.pieces.push((self.table.frames(), piece.clone()));
            self.table.units = table.units;
            self.table.scores.append(&mut table.scores);
        }
        Ok(())
    }

    pub fn frames(&self) -> Range<usize> {
        0..self.table.frames()
    }

    fn locate(&self, frames: &Range<usize>) -> Span {
        let middle = (frames.start + frames.end - 1) / 2;
        let (first, piece) = &self.pieces[self.pieces.partition_point(|(first, _)| *first <= middle) - 1];
        let sample = |frame: usize| frame.saturating_sub(*first) * self.network.hop();
        piece.locate_around(sample(frames.start)..sample(frames.end + 1), sample(middle))
    }

    /// The times of words that are spoken in `frames`, from their spoken forms. It is `None` if they do not fit.
    pub fn place(&self, said: &[String], frames: Range<usize>) -> Option<Vec<Span>> {
        let units = self.table.units;
        let scores = self.table.scores.get(frames.start * units..frames.end * units)?.to_vec();
        let placed = CtcAligner::new(&[&ScoreTable { units, scores }], &self.network.alphabet).place(said)?;
        Some(placed.iter().map(|own| self.locate(&(frames.start + own.start..frames.start + own.end))).collect())
    }

    fn words(&self) -> Vec<HeardWord> {
        let words = greedy(&self.table, &self.network.alphabet).into_iter();
        words.map(|word| HeardWord { span: self.locate(&word.frames), frames: word.frames, text: word.text }).collect()
    }
}

pub(super) fn spoken_form(written: &str, language: &Language) -> String {
    normalisation::words(written, language).join(" ")
}

pub enum CaptionFit {
    /// The true time of each word.
    Found(Vec<Span>),
    /// The words are not those of this sound.
    Unrelated,
    /// There are too few words to tell.
    Unknown,
}

/// Finds where each word of the captions is spoken. They may lag, leave speech out and reword it.
///
/// `proceed` is told how far this has come. If it returns false, the result is `None`.
pub fn align_captions(
    network: &Network,
    (pcm, speech): (&Pcm, &SpeechRegions),
    (words, language): (&[Word], &Language),
    proceed: &dyn Fn(Seconds) -> bool,
) -> io::Result<Option<CaptionFit>> {
    let said = Vec::from_iter(words.iter().map(|word| spoken_form(&word.text, language)));
    let mut times: Vec<Option<Span>> = vec![None; words.len()];
    let (mut anchored, mut heard_words, mut next_word, mut done) = (0, 0, 0, Seconds(0.0));
    loop {
        let mut sound = HeardSound::empty(network);
        let from = done;
        while done - from < STRETCH
            && let batch = pieces::next_batch(pcm, &speech.segments, done)?
            && let Some(until) = batch.last().map(SpeechPiece::until).filter(|&until| until > done)
        {
            sound.extend(pcm, &batch)?;
            done = until;
            if !proceed(done) {
                return Ok(None);
            }
        }
        if done == from {
            break;
        }
        let heard = sound.words();
        let found = anchors::find(&heard, words, &said, next_word);
        found.iter().for_each(|anchor| times[anchor.written] = Some(heard[anchor.heard].span));
        for pair in found.windows(2) {
            let [Anchor { written: before, heard: first }, Anchor { written: after, heard: last }] = [pair[0], pair[1]];
            let frames = heard[first].frames.end..heard[last].frames.start;
            let is_open = before + 1 < after && frames.len() <= MOST_FRAMES;
            let placed = is_open.then(|| sound.place(&said[before + 1..after], frames)).flatten();
            times[before + 1..].iter_mut().zip(placed.unwrap_or_default()).for_each(|(time, span)| *time = Some(span));
        }
        anchored += found.len();
        heard_words += heard.len();
        next_word = found.last().map_or(next_word, |last| last.written + 1);
    }
    let comparable = words.len().min(heard_words.max(LEAST_WORDS));
    Ok(Some(if anchored > 0 && anchored as f64 >= LEAST_ANCHORED * comparable as f64 {
        CaptionFit::Found(anchors::interpolate(words, &times))
    } else if comparable >= LEAST_WORDS {
        CaptionFit::Unrelated
    } else {
        CaptionFit::Unknown
    }))
}
