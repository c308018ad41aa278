//! What the methods of speaker change detection share: peak picking, and moving each change into a pause.

use std::ops::Range;

use super::block::{Block, Stretch};
use crate::types::SoundKind;

/// How far a speaker change may move to reach a pause.
const SNAP_FRAMES: usize = 40;
/// Anything shorter at the edge of speech is more likely the rest of another sound than another speaker.
const LEAST_TURN_FRAMES: usize = 150;

pub fn cut_in_pauses(block: &Block, speech: &Range<usize>, changes: &[usize]) -> Vec<Stretch> {
    let cuts = changes.iter().map(|&change| block.pause_near(change, SNAP_FRAMES, speech.clone()));
    let inner = speech.start + LEAST_TURN_FRAMES..speech.end.saturating_sub(LEAST_TURN_FRAMES);
    let mut edges: Vec<usize> = cuts.filter(|cut| inner.contains(cut)).chain([speech.start, speech.end]).collect();
    edges.sort_unstable();
    edges.dedup();
    edges.windows(2).map(|pair| Stretch { frames: pair[0]..pair[1], kind: SoundKind::Speech }).collect()
}

/// The places whose value is above `threshold` and the first highest within `reach` to either side.
pub fn peaks(values: &[f64], reach: usize, threshold: f64) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(move |&at| {
        let (before, after) = (&values[at.saturating_sub(reach)..at], &values[at..(at + reach + 1).min(values.len())]);
        values[at] > threshold
            && before.iter().rev().all(|&other| other < values[at])
            && after.iter().all(|&other| other <= values[at])
    })
}
