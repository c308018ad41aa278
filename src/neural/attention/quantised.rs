//! One head of attention with keys and values in 8 bits, and queries and weights in 16.
//!
//! Both are centred first. A constant in all keys does not change the softmax, and one in all values passes through.

use std::f32::consts::LOG2_E;

use super::kernel::{DepthStep, TILE_COLUMNS, TILE_ROWS, multiply};
use crate::neural::ops::vectorised;

/// The size of a head in every size of Whisper and wav2vec2.
const SIZE: usize = 64;
const TOP: f32 = i16::MAX as f32;
/// The sizes of a channel's values add up to no more than this, so that no weighted sum leaves 32 bits.
const MOST_IN_ALL: f32 = 64_000.0;
/// At this size a float's last bit is worth 1, so adding it rounds and leaves the integer in the low bits.
const ROUNDER: f32 = 12_582_912.0;

type Channels = [f32; SIZE];

pub struct QuantisedHead {
    frames: usize,
    /// `[frames / TILE_COLUMNS, SIZE / 2]`, with a step for each channel and another for each frame.
    keys: Vec<DepthStep>,
    key_steps: Channels,
    frame_steps: Vec<f32>,
    /// `[SIZE / TILE_COLUMNS, frames / 2]`
    values: Vec<DepthStep>,
    value_steps: Channels,
    value_means: Channels,
}

impl QuantisedHead {
    pub fn fits(size: usize) -> bool {
        size == SIZE
    }

    pub fn new(keys: &[&[f32]], values: &[&[f32]]) -> Self {
        vectorised(
            #[inline(always)]
            || Self::quantise(keys, values),
        )
    }

    #[inline(always)]
    fn quantise(keys: &[&[f32]], values: &[&[f32]]) -> Self {
        let padded = keys.len().next_multiple_of(TILE_COLUMNS);
        let mut whole_keys = vec![DepthStep::default(); padded * SIZE / 2 / TILE_COLUMNS];
        let mut whole_values = whole_keys.clone();
        let mut frame_steps = Vec::with_capacity(keys.len());

        let (key_means, key_steps, _) = survey(keys);
        let inverse = key_steps.map(f32::recip);
        for (frame, key) in keys.iter().enumerate() {
            let key = centred(key, &key_means, &inverse);
            let step = f32::from_bits(key.iter().fold(1 << 28, |peak, value| value.abs().to_bits().max(peak))) / 127.0;
            let panel = &mut whole_keys[frame / TILE_COLUMNS * SIZE / 2..][..SIZE / 2];
            for (slot, pair) in panel.iter_mut().zip(bytes(&key, step.recip()).as_chunks().0) {
                slot[frame % TILE_COLUMNS] = *pair;
            }
            frame_steps.push(step);
        }

        let (value_means, peaks, sizes) = survey(values);
        let value_steps: Channels = std::array::from_fn(|at| (peaks[at] / 127.0).max(sizes[at] / MOST_IN_ALL));
        let inverse = value_steps.map(f32::recip);
        for (at, pair) in values.chunks(2).enumerate() {
            let even = bytes(&centred(pair[0], &value_means, &inverse), 1.0);
            let odd = bytes(&centred(pair[pair.len() - 1], &value_means, &inverse), 1.0);
            for panel in 0..SIZE / TILE_COLUMNS {
                let first = panel * TILE_COLUMNS;
                whole_values[panel * padded / 2 + at] = std::array::from_fn(|at| [even[first + at], odd[first + at]]);
            }
        }
        Self {
            frames: keys.len(),
            keys: whole_keys,
            key_steps,
            frame_steps,
            values: whole_values,
            value_steps,
            value_means,
        }
    }

    pub fn attend(&self, queries: &[&[f32]], masks: &[&[f32]], mut attention: Option<&mut Vec<f32>>) -> Vec<f32> {
        let padded = self.frames.next_multiple_of(TILE_COLUMNS);
        let height = queries.len().min(TILE_ROWS);
        let mut scores = vec![0; height * padded];
        let mut weights = vec![0; height * padded];
        let mut whole = [[0; SIZE]; TILE_ROWS];
        let mut sums = [[0; SIZE]; TILE_ROWS];
        let mut mixed = Vec::with_capacity(queries.len() * SIZE);
        let mut masks = masks.iter();
        vectorised(
            #[inline(always)]
            || {
                for tile in queries.chunks(TILE_ROWS) {
                    let rows = tile.len();
                    let mut steps = [0.0; TILE_ROWS];
                    let mut shares = [0.0; TILE_ROWS];
                    for row in 0..rows {
                        steps[row] = self.quantise_query(tile[row], &mut whole[row]);
                    }
                    multiply(whole[..rows].as_flattened(), SIZE, &self.keys, &mut scores[..rows * padded]);
                    for row in 0..rows {
                        let scores = &mut scores[row * padded..];
                        let weights = &mut weights[row * padded..];
                        let mask = masks.next().copied().unwrap_or_default();
                        let weights = &mut weights[..self.frames];
                        shares[row] = self.weigh(&mut scores[..self.frames], steps[row], mask, weights);
                        if let Some(attention) = &mut attention {
                            attention.extend(weights.iter().map(|&weight| f32::from(weight) * shares[row]));
                        }
                    }
                    multiply(&weights[..rows * padded], padded, &self.values, sums[..rows].as_flattened_mut());
                    for (sums, share) in sums[..rows].iter().zip(shares) {
                        let value = |at: usize| sums[at] as f32 * share * self.value_steps[at] + self.value_means[at];
                        mixed.extend_from_slice(&std::array::from_fn::<f32, SIZE, _>(value));
                    }
                }
            },
        );
        mixed
    }

    /// Gives the step, which brings the scores to powers of two.
    #[inline(always)]
    fn quantise_query(&self, query: &[f32], whole: &mut [i16; SIZE]) -> f32 {
        let query = centred(query, &[0.0; SIZE], &self.key_steps);
        let step = f32::from_bits(query.iter().fold(1 << 28, |peak, value| value.abs().to_bits().max(peak))) / TOP;
        let inverse = step.recip();
        whole.iter_mut().zip(query).for_each(|(whole, value)| *whole = (value * inverse + ROUNDER).to_bits() as i16);
        step * LOG2_E / (SIZE as f32).sqrt()
    }

    /// Writes weights in proportion to the softmax, and gives the share of the whole that a weight of 1 has.
    #[inline(always)]
    fn weigh(&self, scores: &mut [i32], step: f32, mask: &[f32], weights: &mut [i16]) -> f32 {
        // Scores are in fixed point, with 16 bits of fraction: an integer maximum vectorises, and the exponent comes
        // for free.
        const ONE: f32 = 65_536.0;
        const LARGEST: f32 = (1 << 29) as f32;
        let step = step * ONE;
        let mut top = i32::MIN;
        let fixed = |score: f32| {
            let above = if score > -LARGEST { score } else { -LARGEST };
            // SAFETY: the comparisons leave a number within range, also in place of a NaN.
            unsafe { if above < LARGEST { above } else { LARGEST }.to_int_unchecked::<i32>() }
        };
        if mask.is_empty() {
            for (score, frame_step) in scores.iter_mut().zip(&self.frame_steps) {
                *score = fixed(*score as f32 * frame_step * step);
                top = top.max(*score);
            }
        } else {
            for ((score, frame_step), mask) in scores.iter_mut().zip(&self.frame_steps).zip(mask) {
                *score = fixed(*score as f32 * frame_step * step + mask * (LOG2_E * ONE));
                top = top.max(*score);
            }
        }
        let mut total = 0;
        for (weight, score) in weights.iter_mut().zip(scores) {
            let below = (*score - top).max(-17 << 16);
            // 2^14.99 times 2^fraction, by a parabola that is within 0.2 %.
            let fraction = (below & 0xffff) as f32;
            let power = (11_000.0 / ONE / ONE * fraction + 21_449.0 / ONE) * fraction + 32_680.0;
            let scaled = f32::from_bits(power.to_bits().wrapping_add_signed(below >> 16 << 23));
            let whole = (scaled + ROUNDER).to_bits() & 0xffff;
            (*weight, total) = (whole as i16, total + whole);
        }
        (total as f32).recip()
    }
}

/// Each channel's mean, its greatest distance from that, and the sum of its distances.
#[inline(always)]
fn survey(rows: &[&[f32]]) -> (Channels, Channels, Channels) {
    let mut means = [0.0; SIZE];
    let mut peaks = [1e-6; SIZE];
    let mut sizes = [0.0; SIZE];
    for row in rows {
        means.iter_mut().zip(&row[..SIZE]).for_each(|(sum, value)| *sum += value);
    }
    means = means.map(|sum| sum / rows.len() as f32);
    for row in rows {
        let row = centred(row, &means, &[1.0; SIZE]);
        for at in 0..SIZE {
            peaks[at] = if row[at].abs() > peaks[at] { row[at].abs() } else { peaks[at] };
            sizes[at] += row[at].abs();
        }
    }
    (means, peaks, sizes)
}

#[inline(always)]
fn centred(row: &[f32], means: &Channels, factors: &Channels) -> Channels {
    let row = &row[..SIZE];
    let mut centred = [0.0; SIZE];
    (0..SIZE).for_each(|at| centred[at] = (row[at] - means[at]) * factors[at]);
    centred
}

#[inline(always)]
fn bytes(row: &Channels, factor: f32) -> [i8; SIZE] {
    let mut bytes = [0; SIZE];
    bytes.iter_mut().zip(row).for_each(|(byte, value)| *byte = (value * factor + ROUNDER).to_bits() as i8);
    bytes
}
