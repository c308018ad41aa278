//! Element-wise and row-wise operations: GELU, softmax and layer normalisation.

use rten_simd::ops::{BitOps, NumOps};
use rten_simd::{Isa, SimdOp, SimdUnaryOp};
use rten_vecmath::{Exp, Normalize, NormalizeOptions, Sum, SumSquareSub};

use super::ModelError;
use super::tensors::Tensors;

/// Runs plain loops compiled for the widest vectors that this CPU has. The closure must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    struct Work<F>(F);

    impl<T, F: FnOnce() -> T> SimdOp for Work<F> {
        type Output = T;

        #[inline(always)]
        fn eval<I: Isa>(self, _: I) -> T {
            self.0()
        }
    }

    Work(work).dispatch()
}

/// The exact (erf) GELU to within 6e-5. A polynomial needs neither the exponential nor the division of the usual form.
pub fn gelu(values: &mut [f32]) {
    const LIMIT: f32 = 4.5;
    /// A minimax fit of (Φ(x) - 1/2) / x in x² up to the limit, highest power first.
    const TERMS: [f32; 9] = [
        2.999_988e-11,
        -3.283_895e-9,
        1.580_250_6e-7,
        -4.431_671e-6,
        8.120_955e-5,
        -1.036_252_2e-3,
        9.580_649e-3,
        -6.597_726e-2,
        0.398_708_57,
    ];
    struct Gelu;

    impl SimdUnaryOp<f32> for Gelu {
        #[inline(always)]
        fn eval<I: Isa>(&self, isa: I, x: I::F32) -> I::F32 {
            let ops = isa.f32();
            let x = ops.max(x, ops.splat(-LIMIT));
            let bounded = ops.min(x, ops.splat(LIMIT));
            let square = ops.mul(bounded, bounded);
            let mut sum = ops.splat(TERMS[0]);
            for term in &TERMS[1..] {
                sum = ops.mul_add(sum, square, ops.splat(*term));
            }
            ops.mul(x, ops.mul_add(sum, bounded, ops.splat(0.5)))
        }
    }

    Gelu.map_mut(values);
}

/// Turns each row of `width` scores into weights in proportion to its softmax, and returns each row's sum.
pub fn exponentiate_rows(scores: &mut [f32], width: usize) -> Vec<f32> {
    // Smaller weights change nothing, and their products could be subnormal, which is slow.
    const FLOOR: f32 = -50.0;
    vectorised(
        #[inline(always)]
        || {
            for row in scores.chunks_exact_mut(width) {
                let top = row.iter().fold(f32::MIN, |top, &score| top.max(score));
                row.iter_mut().for_each(|score| *score = (*score - top).max(FLOOR));
            }
        },
    );
    Exp {}.map_mut(scores);
    scores.chunks_exact(width).map(|row| Sum::new(row).dispatch()).collect()
}

pub fn add(sums: &mut [f32], values: &[f32]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}

/// Shifts and scales `values` to mean 0 and variance 1, then applies a gain and a bias for each.
pub fn standardise(values: &mut [f32], epsilon: f32, affine: Option<(&[f32], &[f32])>) {
    let mean = Sum::new(values).dispatch() / values.len() as f32;
    let variance = SumSquareSub::new(values, mean).dispatch() / values.len() as f32;
    let (element_scale, element_bias) = affine.unzip();
    let scale = (variance + epsilon).sqrt().recip();
    Normalize::new_mut(
        values,
        NormalizeOptions { pre_scale_bias: mean, scale, element_scale, bias: 0.0, element_bias },
    )
    .dispatch();
}

pub struct LayerNorm {
    gain: Vec<f32>,
    bias: Vec<f32>,
    epsilon: f32,
}

impl LayerNorm {
    pub fn load(tensors: &Tensors, name: &str, width: usize, epsilon: f32) -> Result<Self, ModelError> {
        let get = |part| tensors.get(&format!("{name}.{part}"), &[width]);
        Ok(Self { gain: get("weight")?, bias: get("bias")?, epsilon })
    }

    pub fn applied(&self, rows: &[f32]) -> Vec<f32> {
        let mut rows = rows.to_vec();
        self.apply(&mut rows);
        rows
    }

    /// Normalises `[rows, width]` in place.
    pub fn apply(&self, rows: &mut [f32]) {
        for row in rows.chunks_exact_mut(self.gain.len()) {
            standardise(row, self.epsilon, Some((&self.gain, &self.bias)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gelu_matches_the_exact_function() {
        let mut values: Vec<f32> = (-3000..3000).map(|step| step as f32 / 100.0).collect();
        let mut exact = values.clone();
        gelu(&mut values);
        rten_vecmath::Gelu {}.map_mut(&mut exact);
        assert!(values.iter().zip(exact).all(|(value, exact)| (value - exact).abs() < 6e-5));
    }

    #[test]
    fn large_scores_do_not_overflow() {
        let mut scores = [1000.0, 1000.0 - 2.0_f32.ln(), -5.0, -5.0];
        let sums = exponentiate_rows(&mut scores, 2);
        assert!(
            scores
                .iter()
                .chain(&sums)
                .zip([1.0, 0.5, 1.0, 1.0, 1.5, 2.0])
                .all(|(found, exact)| (found - exact).abs() < 1e-4)
        );
    }
}
