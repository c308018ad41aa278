//! Speaker change detection by the method `silence`: cuts wherever the smoothed energy dips low.

use std::ops::Range;

use super::block::Block;
use super::change_points::peaks;

const SMOOTHING: [f64; 5] = [1.0, 2.0, 3.0, 2.0, 1.0];
/// Of several dips this close together, the lowest counts.
const REACH_FRAMES: usize = 150;
const QUIET_ENOUGH: f64 = 0.95;

pub fn changes(block: &Block, speech: &[Range<usize>]) -> Vec<Vec<usize>> {
    speech.iter().map(|range| dips(block, range.clone())).collect()
}

fn dips(block: &Block, speech: Range<usize>) -> Vec<usize> {
    let energies: Vec<f64> =
        block.frames[speech.clone()].iter().map(|frame| 10.0_f64.powf(f64::from(frame.level) / 10.0)).collect();
    let loudest = energies.iter().copied().fold(0.0, f64::max);
    // Quietness is 1 for no energy at all, and 0 for the loudest frame.
    let quietness: Vec<f64> =
        energies.iter().map(|energy| 1.0 - (1.0 + 10_000.0 * energy / loudest).ln() / 10_001.0_f64.ln()).collect();
    let inner = REACH_FRAMES..speech.len().saturating_sub(REACH_FRAMES);
    let smoothed = smooth(&smooth(&quietness));
    peaks(&smoothed, REACH_FRAMES, QUIET_ENOUGH)
        .filter(|dip| inner.contains(dip))
        .map(|dip| speech.start + dip)
        .collect()
}

fn smooth(values: &[f64]) -> Vec<f64> {
    let tap =
        |at: usize, offset: usize| SMOOTHING[offset] * values[(at + offset).saturating_sub(2).min(values.len() - 1)];
    (0..values.len()).map(|at| (0..SMOOTHING.len()).map(|offset| tap(at, offset)).sum::<f64>() / 9.0).collect()
}
