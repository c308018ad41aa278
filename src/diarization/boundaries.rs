//! Refines the boundaries of speech. Voice activity detection looks at seconds of sound, so its edges are blurred.

use std::ops::Range;

use super::block::{Block, Stretch};
use super::frames::{FeatureFrame, STEP};
use crate::acoustic::GaussianMixture;
use crate::audio::pauses::RATE;
use crate::types::SoundKind;

/// How far the edge between speech and music may move, and how much beyond that is taken as a sample of each.
const MOST_SHIFT: usize = 5 * RATE;
const SAMPLE: usize = 15 * RATE;
const COMPONENTS: usize = 4;
/// An edge goes to the best pause within this reach of a point this far outside the speech, to spare the last word.
const PAUSE_REACH: usize = 25;
const OUTWARDS: usize = 10;

/// `speech_odds` has the classifier's log odds of speech against music for each step.
pub fn sharpen(block: &Block, stretches: &mut [Stretch], speech_odds: &[f32]) {
    for index in 1..stretches.len() {
        let [before, after] = &mut stretches[index - 1..=index] else { continue };
        let kinds = [before.kind, after.kind];
        let bounds = before.frames.start..after.frames.end;
        if !kinds.contains(&SoundKind::Speech) {
            continue;
        }
        let speech_first = before.kind == SoundKind::Speech;
        let mut edge = after.frames.start;
        if kinds.contains(&SoundKind::Music) {
            edge = edge_of_music(block, &bounds, edge, speech_first, speech_odds);
        }
        let aim = if speech_first { edge + OUTWARDS } else { edge.saturating_sub(OUTWARDS) };
        edge = block.pause_near(aim.clamp(bounds.start + 1, bounds.end - 1), PAUSE_REACH, bounds);
        (before.frames.end, after.frames.start) = (edge, edge);
    }
}

/// Adds to the classifier's scores those of models of this very speaker and this very music.
fn edge_of_music(block: &Block, bounds: &Range<usize>, edge: usize, speech_first: bool, speech_odds: &[f32]) -> usize {
    let (low, high) =
        (edge - MOST_SHIFT.min((edge - bounds.start) / 2), edge + MOST_SHIFT.min((bounds.end - edge) / 2));
    let model = |frames: Range<usize>| {
        let vectors: Vec<_> = block.frames[frames].iter().map(FeatureFrame::timbre_and_level).collect();
        GaussianMixture::train(&vectors.iter().collect::<Vec<_>>(), COMPONENTS)
    };
    let (first, second) =
        (model(low.saturating_sub(SAMPLE).max(bounds.start)..low), model(high..(high + SAMPLE).min(bounds.end)));
    let (sign, speech, music) = if speech_first { (1.0, first, second) } else { (-1.0, second, first) };
    let mut total = 0.0;
    let mut best = (f32::MIN, edge);
    for start in (low..high).step_by(STEP) {
        if total > best.0 {
            best = (total, start);
        }
        let vectors = block.frames[start..(start + STEP).min(high)].iter().map(FeatureFrame::timbre_and_level);
        let likelihood_ratio: f32 = vectors.map(|vector| speech.nearest(&vector).1 - music.nearest(&vector).1).sum();
        // Evidence for speech is capped lower: the classifier detects speech that is merely near, and a note that the
        // music's sample lacks fits the broader model of a voice better.
        total +=
            sign * (speech_odds[start / STEP].clamp(-9.0, 4.0) + (likelihood_ratio / STEP as f32).clamp(-5.0, 2.0));
    }
    best.1
}
