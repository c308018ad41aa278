//! Pause detection: finds where speech can be cut, from its level every 10 ms.

use std::io;
use std::ops::Range;

use super::{Pcm, SAMPLE_RATE, spectrum};
use crate::types::{Seconds, Span};

/// Levels a second.
pub const RATE: usize = 100;
pub const HOP: usize = SAMPLE_RATE / RATE;
/// The closure before a plosive is as quiet as a pause, but much shorter than this.
const REACH: usize = 15;
const SURROUNDINGS: usize = RATE;
/// Beyond this depth, only its length makes a pause better.
pub const DEEP_ENOUGH: f32 = 35.0;

/// For each level in dB, how far the 0.3 s around it lie below the loudest within a second, on average.
pub fn depths(levels: &[f32]) -> Vec<f32> {
    let around = |at: usize, reach: usize| at.saturating_sub(reach)..(at + reach + 1).min(levels.len());
    let depth = |at: usize| {
        let loudest = levels[around(at, SURROUNDINGS)].iter().copied().fold(f32::MIN, f32::max);
        let near = around(at, REACH);
        // A triangular window puts the best cut in the middle of the pause.
        let weight = |other: usize| (REACH + 1 - other.abs_diff(at)) as f32;
        let sum: f32 = near.clone().map(|other| weight(other) * (loudest - levels[other]).min(DEEP_ENOUGH)).sum();
        sum / near.map(weight).sum::<f32>()
    };
    (0..levels.len()).map(depth).collect()
}

/// The deepest point within a range that is not empty; of a plateau, the middle.
pub fn deepest(depths: &[f32], within: Range<usize>) -> usize {
    let top = depths[within.clone()].iter().copied().fold(f32::MIN, f32::max);
    let tied: Vec<usize> = within.filter(|&at| depths[at] >= top - 0.01).collect();
    let plateau =
        tied.chunk_by(|a, b| a + 1 == *b).max_by_key(|plateau| plateau.len()).expect("the range is not empty");
    plateau[plateau.len() / 2]
}

/// The middle of the quietest stretch of `length` within a span of a recording.
pub fn quietest(pcm: &Pcm, within: Span, length: Seconds) -> io::Result<Seconds> {
    let steps = within.steps(RATE);
    let mut levels = Vec::new();
    for first in steps.clone().step_by(RATE) {
        levels.extend(spectrum::levels(&pcm.read(first * HOP..steps.end.min(first + RATE) * HOP)?, HOP));
    }
    let width = length.step(RATE).min(levels.len()).max(1);
    let sums = levels.windows(width).map(|window| window.iter().sum::<f32>());
    // Of equals, the latest wins.
    let quietest = sums.enumerate().rev().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at);
    Ok(Seconds::of_step(steps.start + quietest + width / 2, RATE))
}

/// Cuts `whole` at its deepest pauses until no part is longer than `longest`, leaving none under `shortest`.
pub fn split(depths: &[f32], whole: Range<usize>, shortest: usize, longest: usize) -> Vec<Range<usize>> {
    assert!(shortest > 0 && longest >= 2 * shortest);
    let mut parts = Vec::new();
    let mut open = vec![whole];
    while let Some(part) = open.pop() {
        if part.len() <= longest {
            parts.push(part);
        } else {
            let cut = deepest(depths, part.start + shortest..part.end - shortest);
            open.extend([cut..part.end, part.start..cut]);
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_fall_in_the_middle_of_long_pauses_not_in_closures() {
        let mut levels = vec![-20.0; 1500];
        levels[300..305].fill(-90.0);
        levels[480..521].fill(-50.0);
        levels[970..1031].fill(-60.0);
        assert_eq!(split(&depths(&levels), 0..1500, 100, 600), [0..500, 500..1000, 1000..1500]);
    }

    #[test]
    fn sound_without_pauses_is_still_cut_to_size() {
        let parts = split(&depths(&[-20.0; 5000]), 0..5000, 100, 700);
        assert!(parts.iter().all(|part| (100..=700).contains(&part.len())));
        assert_eq!(parts.iter().map(|part| part.len()).sum::<usize>(), 5000);
    }
}
