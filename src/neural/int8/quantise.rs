//! Quantisation of floats to 8-bit integers.
//!
//! A few channels of a speech network are far larger than the rest, and would use up the integers' range. So both
//! sides of a product are first balanced and rotated, in ways that cancel in the product.
//!
//! The scale of a row then keeps three bounds, which let the AVX2 kernel add in 16 bits and still be exact:
//! - every value is within ±127;
//! - the two weights of a pair add up to at most 128 in size, so that 255 times them fits;
//! - every lane, which is the even or the odd pairs of [`RUN`] values, has a length of at most 181. By Cauchy-Schwarz
//!   the dot product of two lanes is then within ±181², which is below 2¹⁵.

use crate::neural::ops::vectorised;

/// The activation that stands for 0.
pub const ZERO: u8 = 128;
pub const RUN: usize = 64;
/// Rounding can lengthen a lane by √32 / 2, which still leaves it under 181.
const LANE_LENGTH: f32 = 178.0;
const CACHE_LINE: usize = 64;
const VECTOR: usize = 8;
/// The rotation mixes within blocks of this many values; the last block may be half as long.
const BLOCK: usize = 256;

pub struct Quantiser {
    /// `[inputs]` factors for activations. Weights get the inverse.
    balance: Vec<f32>,
}

impl Quantiser {
    /// Inputs with small weights tend to be large, so half of each input's weight is moved to the activation.
    pub fn for_weights(weights: &[f32], inputs: usize) -> Self {
        let mut power = vec![0.0_f32; inputs];
        for row in weights.chunks_exact(inputs) {
            power.iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight * weight);
        }
        Self { balance: power.iter().map(|power| power.max(1e-12).sqrt().sqrt()).collect() }
    }

    /// The length of a quantised row, padding included.
    pub fn depth(&self) -> usize {
        self.balance.len().next_multiple_of(BLOCK / 2)
    }

    /// `[rows, depth]` integers, and each row's step.
    pub fn weights<'a>(&self, rows: impl ExactSizeIterator<Item = &'a [f32]>) -> (Vec<i8>, Vec<f32>) {
        let inverse: Vec<f32> = self.balance.iter().map(|factor| factor.recip()).collect();
        let mut whole = vec![0; rows.len() * self.depth()];
        let steps = self.quantise::<true>(rows, &inverse, &mut whole);
        (whole.into_iter().map(|value| value.wrapping_sub(ZERO).cast_signed()).collect(), steps)
    }

    /// Writes `[rows, depth]` integers around [`ZERO`], and returns each row's step.
    pub fn activations<'a>(&self, rows: impl Iterator<Item = &'a [f32]>, whole: &mut [u8]) -> Vec<f32> {
        self.quantise::<false>(rows, &self.balance, whole)
    }

    fn quantise<'a, const BOUND_PAIRS: bool>(
        &self,
        rows: impl Iterator<Item = &'a [f32]>,
        factors: &[f32],
        whole: &mut [u8],
    ) -> Vec<f32> {
        let mut buffer = vec![0.0_f32; self.depth() + CACHE_LINE];
        let mut steps = Vec::new();
        // Several passes read and write it, and a vector that straddles two cache lines costs double.
        let start = buffer.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
        let values = &mut buffer[start..][..self.depth()];
        for (row, whole) in rows.zip(whole.chunks_exact_mut(self.depth())) {
            steps.push(vectorised(
                #[inline(always)]
                || quantise_row::<BOUND_PAIRS>(row, factors, values, whole),
            ));
        }
        steps
    }
}

#[inline(always)]
fn quantise_row<const BOUND_PAIRS: bool>(row: &[f32], factors: &[f32], values: &mut [f32], whole: &mut [u8]) -> f32 {
    for ((value, input), factor) in values.iter_mut().zip(row).zip(factors) {
        *value = input * factor;
    }
    values[row.len()..].fill(0.0);
    rotate(values);

    // Sizes order like their bits, and unlike floats an integer maximum vectorises.
    let peak = f32::from_bits(if BOUND_PAIRS {
        values.as_chunks().0.iter().fold(0, |peak, [a, b]| peak.max((a.abs() + b.abs()).to_bits()))
    } else {
        values.iter().fold(0, |peak, value| peak.max(value.abs().to_bits()))
    });
    let step = (peak / 127.0).max(longest_lane(values) / LANE_LENGTH).max(1e-15);
    // At this size a float's last bit is worth 1, so the addition rounds and leaves the integer in the low byte.
    let inverse = step.recip();
    let rounder = 12_582_912.0 + f32::from(ZERO);
    for (whole, value) in whole.iter_mut().zip(&*values) {
        *whole = (value * inverse + rounder).to_bits() as u8;
    }
    step
}

/// An orthonormal Hadamard transform over the vectors of each block, which needs no shuffles.
#[inline(always)]
fn rotate(values: &mut [f32]) {
    let (blocks, rest) = values.as_chunks_mut::<BLOCK>();
    for block in blocks {
        for half in block.as_chunks_mut().0 {
            rotate_half(half);
        }
        let (low, high) = block.split_at_mut(BLOCK / 2);
        for (a, b) in low.iter_mut().zip(high) {
            (*a, *b) = ((*a + *b) * std::f32::consts::FRAC_1_SQRT_2, (*a - *b) * std::f32::consts::FRAC_1_SQRT_2);
        }
    }
    for half in rest.as_chunks_mut().0 {
        rotate_half(half);
    }
}

#[inline(always)]
fn rotate_half(values: &mut [f32; BLOCK / 2]) {
    for quarter in values.as_chunks_mut::<{ 4 * VECTOR }>().0 {
        mix_quarters(quarter);
    }
    mix_quarters(values);
}

#[inline(always)]
fn mix_quarters<const LENGTH: usize>(values: &mut [f32; LENGTH]) {
    let quarter = LENGTH / 4;
    for at in 0..quarter {
        let (a, b, c, d) = (values[at], values[at + quarter], values[at + 2 * quarter], values[at + 3 * quarter]);
        values[at] = 0.5 * ((a + b) + (c + d));
        values[at + quarter] = 0.5 * ((a - b) + (c - d));
        values[at + 2 * quarter] = 0.5 * ((a + b) - (c + d));
        values[at + 3 * quarter] = 0.5 * ((a - b) - (c - d));
    }
}

#[inline(always)]
fn longest_lane(values: &[f32]) -> f32 {
    let mut longest = 0;
    for run in values.as_chunks::<RUN>().0 {
        let mut squares = [0.0; VECTOR];
        for vector in run.as_chunks::<VECTOR>().0 {
            for (sum, value) in squares.iter_mut().zip(vector) {
                *sum += value * value;
            }
        }
        // Keeps the compiler from vectorising across runs, which takes gathers.
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(squares);
        longest = longest.max(((a + b) + (e + f)).to_bits()).max(((c + d) + (g + h)).to_bits());
    }
    f32::from_bits(longest).sqrt()
}
