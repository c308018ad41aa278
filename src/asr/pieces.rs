//! Chunking: cuts the speech of a recording at pauses into pieces for the acoustic model, a batch at a time.

use std::io;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::audio::pauses::{self, HOP, RATE};
use crate::audio::spectrum::levels;
use crate::audio::{Pcm, SAMPLE_RATE};
use crate::types::{Seconds, Segment, SoundKind, Span};

/// The network gains from context, but degrades on anything longer.
pub const LONGEST: usize = 20 * RATE;
const SHORTEST: usize = 2 * RATE;
/// Audio this far below a piece's peak is dropped, unless it is within the margin of louder audio.
const AUDIBLE_RANGE_DB: f32 = 32.0;
const MARGIN: usize = 15;
/// How much of a long segment is looked at to choose its cuts.
const WINDOW: usize = 60 * RATE;
/// A batch is committed as one, so this much speech is the most that a crash costs for each core.
const BATCH_PER_CORE: usize = 20 * RATE;

/// The next pieces from `from` on. There are none when all speech is done.
///
/// The cuts depend only on the arguments, so a job that resumes gets the pieces it would have got.
pub fn next_batch(pcm: &Pcm, segments: &[Segment], from: Seconds) -> io::Result<Vec<SpeechPiece>> {
    let mut batch = Vec::<SpeechPiece>::new();
    let mut total = 0;
    for pieces in cut(pcm, segments, from, LONGEST) {
        let mut pieces = pieces?;
        total += pieces.iter().map(|piece| piece.whole.len()).sum::<usize>();
        batch.append(&mut pieces);
        if total >= BATCH_PER_CORE * rayon::current_num_threads() {
            break;
        }
    }
    Ok(batch)
}

/// The speech from `from` on in pieces of at most `longest` hundredths of a second, a minute or less at a time.
pub fn cut(
    pcm: &Pcm,
    segments: &[Segment],
    from: Seconds,
    longest: usize,
) -> impl Iterator<Item = io::Result<Vec<SpeechPiece>>> {
    let speech = segments.iter().enumerate().filter(|(_, segment)| segment.kind == SoundKind::Speech);
    speech.flat_map(move |(number, segment)| {
        let mut rest = segment.span.steps(RATE);
        rest.start = rest.start.max(from.step(RATE));
        std::iter::from_fn(move || (!rest.is_empty()).then(|| cut_start(pcm, &mut rest, number, longest)))
    })
}

fn cut_start(pcm: &Pcm, rest: &mut Range<usize>, segment: usize, longest: usize) -> io::Result<Vec<SpeechPiece>> {
    let first = rest.start;
    let window = rest.len().min(WINDOW);
    let levels = levels(&pcm.read(first * HOP..(first + window) * HOP)?, HOP);
    let mut parts = pauses::split(&pauses::depths(&levels), 0..window, SHORTEST, longest);
    if window < rest.len() {
        // The last part ends at the window's edge and not in a pause.
        parts.pop();
    }
    rest.start += parts.last().map_or(window, |last| last.end);
    Ok(parts
        .into_iter()
        .map(|part| SpeechPiece::of_audible(&levels[part.clone()], first + part.start, segment))
        .collect())
}

/// One input of a network: speech with its pauses cut short, since silence costs as much as words.
#[derive(Clone, Serialize, Deserialize)]
pub struct SpeechPiece {
    /// Samples of the recording, in order. There is at least one range.
    kept: Vec<Range<usize>>,
    /// The extent of the piece with its pauses, in hundredths of a second.
    whole: Range<usize>,
    /// The number of the segment that it starts in.
    pub segment: usize,
}

impl SpeechPiece {
    /// `levels` has one value for each 10 ms from `first` on.
    fn of_audible(levels: &[f32], first: usize, segment: usize) -> Self {
        let loudest = levels.iter().copied().fold(f32::MIN, f32::max);
        let mut kept: Vec<Range<usize>> = Vec::new();
        for at in (0..levels.len()).filter(|&at| levels[at] >= loudest - AUDIBLE_RANGE_DB) {
            let near = (first + at.saturating_sub(MARGIN)) * HOP..(first + levels.len().min(at + 1 + MARGIN)) * HOP;
            match kept.last_mut() {
                Some(last) if last.end >= near.start => last.end = near.end,
                _ => kept.push(near),
            }
        }
        Self { kept, whole: first..first + levels.len(), segment }
    }

    /// Joins one or more pieces, which are in order of time.
    pub fn join(pieces: &[Self]) -> Self {
        let mut kept: Vec<Range<usize>> = pieces.iter().flat_map(|piece| piece.kept.clone()).collect();
        kept.dedup_by(|next, last| (last.end == next.start).then(|| last.end = next.end).is_some());
        Self { kept, whole: pieces[0].whole.start..pieces[pieces.len() - 1].whole.end, segment: pieces[0].segment }
    }

    /// The part of the piece that lies within `span`, if any does.
    pub fn within(&self, span: Span) -> Option<Self> {
        let bounds = span.steps(SAMPLE_RATE);
        let kept = self.kept.iter().map(|range| range.start.max(bounds.start)..range.end.min(bounds.end));
        let kept: Vec<_> = kept.filter(|range| !range.is_empty()).collect();
        Some(Self { whole: kept.first()?.start / HOP..kept.last()?.end.div_ceil(HOP), kept, segment: self.segment })
    }

    /// The samples of the recording that it is made of.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.kept.iter().cloned()
    }

    pub fn samples(&self) -> usize {
        self.kept.iter().map(Range::len).sum()
    }

    pub fn span(&self) -> Span {
        Span::of_steps(self.whole.clone(), RATE)
    }

    pub fn until(&self) -> Seconds {
        self.span().end
    }

    /// As [`Piece::locate`], but no further than the cuts on either side of the sample `centre`.
    pub fn locate_around(&self, samples: Range<usize>, centre: usize) -> Span {
        let ends = self.kept.iter().scan(0, |end, range| Some(std::mem::replace(end, *end + range.len())..*end));
        let uncut = ends.take_while(|uncut| uncut.start <= centre).last().unwrap_or_default();
        let start = samples.start.clamp(uncut.start, uncut.end - 1);
        self.locate(start..samples.end.clamp(start + 1, uncut.end))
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
        let piece = next_batch(&pcm, &[speech], Seconds(0.0)).unwrap().remove(0);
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
        let mut pieces = Vec::new();
        let mut from = Seconds(0.0);
        while let batch = next_batch(&pcm, &segments, from).unwrap()
            && let Some(last) = batch.last()
        {
            pieces.extend(batch.iter().map(|piece| piece.locate(0..usize::MAX)));
            from = last.until();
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
