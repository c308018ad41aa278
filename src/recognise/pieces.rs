//! Cuts the speech of a recording into pieces for the network, a batch at a time.

use std::io;
use std::ops::Range;

use crate::audio::pauses::{self, HOP, RATE};
use crate::audio::spectrum::levels;
use crate::audio::{Pcm, SAMPLE_RATE};
use crate::types::{Seconds, Segment, SoundKind, Span};

/// The network gains from context, but degrades on anything longer.
const LONGEST: usize = 20 * RATE;
const SHORTEST: usize = 2 * RATE;
/// What is this far below a piece's loudest sound, and more than the margin away from louder, is not listened to.
const AUDIBLE_RANGE_DB: f32 = 32.0;
const MARGIN: usize = 15;
/// How much of a long segment is looked at to choose its cuts.
const WINDOW: usize = 60 * RATE;
/// A batch is committed as one, so this much speech is the most that a crash costs for each core.
const BATCH_PER_CORE: usize = 20 * RATE;

/// The next pieces from `from` on, and the time to go on from. There are none when all speech is done.
///
/// The cuts depend only on the arguments, so a job that resumes gets the pieces it would have got.
pub fn next_batch(pcm: &Pcm, segments: &[Segment], from: Seconds) -> io::Result<(Vec<Piece>, Seconds)> {
    let (mut batch, mut total, mut until) = (Vec::new(), 0, from);
    for segment in segments.iter().filter(|segment| segment.kind == SoundKind::Speech) {
        let mut rest = segment.span.steps(RATE);
        rest.start = rest.start.max(from.step(RATE));
        while !rest.is_empty() {
            if total >= BATCH_PER_CORE * rayon::current_num_threads() {
                return Ok((batch, until));
            }
            let window = rest.len().min(WINDOW);
            let levels = levels(&pcm.read(rest.start * HOP..(rest.start + window) * HOP)?, HOP);
            let mut parts = pauses::split(&pauses::depths(&levels), 0..window, SHORTEST, LONGEST);
            if window < rest.len() {
                // It ends at the window's edge and not in a pause.
                parts.pop();
            }
            let length = parts.last().map_or(window, |last| last.end);
            batch.extend(
                parts.into_iter().map(|part| Piece::of_audible(&levels[part.clone()], rest.start + part.start)),
            );
            rest.start += length;
            (total, until) = (total + length, Seconds::of_step(rest.start, RATE));
        }
    }
    Ok((batch, until))
}

/// What the network hears in one go: speech with its pauses cut short, since quiet costs as much as words.
pub struct Piece {
    /// Samples of the recording, in order. There is at least one range.
    kept: Vec<Range<usize>>,
}

impl Piece {
    /// `levels` has one value for each 10 ms from `first` on.
    fn of_audible(levels: &[f32], first: usize) -> Self {
        let loudest = levels.iter().copied().fold(f32::MIN, f32::max);
        let mut kept: Vec<Range<usize>> = Vec::new();
        for at in (0..levels.len()).filter(|&at| levels[at] >= loudest - AUDIBLE_RANGE_DB) {
            let near = (first + at.saturating_sub(MARGIN)) * HOP..(first + levels.len().min(at + 1 + MARGIN)) * HOP;
            match kept.last_mut() {
                Some(last) if last.end >= near.start => last.end = near.end,
                _ => kept.push(near),
            }
        }
        Self { kept }
    }

    pub fn read(&self, pcm: &Pcm) -> io::Result<Vec<f32>> {
        Ok(self.kept.iter().map(|range| pcm.read(range.clone())).collect::<io::Result<Vec<_>>>()?.concat())
    }

    /// Where in the recording some samples of [`Piece::read`] lie.
    pub fn locate(&self, samples: Range<usize>) -> Span {
        let place = |mut sample: usize| {
            for range in &self.kept {
                if sample < range.len() {
                    return range.start + sample;
                }
                sample -= range.len();
            }
            self.kept[self.kept.len() - 1].end - 1
        };
        Span::of_steps(place(samples.start)..place(samples.end - 1) + 1, SAMPLE_RATE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::testing::{noise, pcm};

    #[test]
    fn a_pause_is_cut_short_and_later_times_stay_true() {
        let pcm = pcm(&[noise(2.0, 0.5), noise(3.0, 0.001), noise(1.0, 0.5)].concat());
        let speech = Segment { span: Span::new(1.0, 6.0), kind: SoundKind::Speech, speaker: None };
        let piece = next_batch(&pcm, &[speech], Seconds(0.0)).unwrap().0.remove(0);
        assert_eq!(piece.read(&pcm).unwrap().len(), 36_800);
        assert_eq!(piece.locate(16_000..18_400), Span::new(2.0, 2.15));
        assert_eq!(piece.locate(20_800..40_000), Span::new(5.0, 6.0));
    }

    #[test]
    fn batches_cover_all_speech_once_in_short_pieces_that_end_in_pauses() {
        let sentence = [noise(4.5, 0.5), noise(0.5, 0.001)].concat();
        let pcm = pcm(&sentence.repeat(50));
        let segment = |start, end, kind| Segment { span: Span::new(start, end), kind, speaker: None };
        let segments = [
            segment(0.0, 10.0, SoundKind::Music),
            segment(10.0, 200.0, SoundKind::Speech),
            segment(220.0, 225.0, SoundKind::Speech),
        ];
        let (mut pieces, mut from) = (Vec::new(), Seconds(0.0));
        while let (batch, until) = next_batch(&pcm, &segments, from).unwrap()
            && !batch.is_empty()
        {
            pieces.extend(batch.iter().map(|piece| piece.locate(0..usize::MAX)));
            from = until;
        }
        assert!(pieces.iter().all(|piece| piece.length().0 <= 20.0));
        assert!(pieces.windows(2).all(|pair| pair[0].end <= pair[1].start));
        let sentences_in = |piece: &Span| {
            let piece = *piece;
            (0..50).filter(move |&number| {
                piece.start.0 <= 5.0 * f64::from(number) && 5.0 * f64::from(number) + 4.5 <= piece.end.0
            })
        };
        assert_eq!(pieces.iter().flat_map(sentences_in).collect::<Vec<_>>(), (2..40).chain([44]).collect::<Vec<_>>());
        assert_eq!(pieces.pop(), Some(Span::new(220.0, 224.65)));
    }
}
