//! The tied states of an acoustic model, each a mixture of diagonal Gaussians, and their likelihoods.

use std::f32::consts::TAU;

use serde::{Deserialize, Serialize};

use super::{Frames, each_frame};

/// Each Gaussian gets this many frames' worth of the state's own variance, so that few frames give no spike.
const SMOOTHING: f32 = 10.0;
/// A Gaussian with fewer frames is dropped.
const LEAST_FRAMES: f32 = 3.0;
/// How far a split moves each half, in standard deviations.
const SPLIT_STEP: f32 = 0.2;
/// A natural logarithm this far below the best adds next to nothing.
const NEGLIGIBLE: f32 = -6.0;
/// Frames are scored in blocks of this many, so that the products stay in the cache.
const BLOCK_FRAMES: usize = 128;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gaussian {
    pub weight: f32,
    pub mean: Vec<f32>,
    /// Inverse variances.
    pub precision: Vec<f32>,
    /// The logarithm of the density's normalising factor.
    norm: f32,
}

impl Gaussian {
    pub fn new(weight: f32, mean: Vec<f32>, variance: impl Iterator<Item = f32>) -> Self {
        let precision: Vec<f32> = variance.map(f32::recip).collect();
        let norm = precision.iter().map(|precision| 0.5 * (precision / TAU).ln()).sum();
        Self { weight, mean, precision, norm }
    }

    /// Fits at least one frame, with no variance under its `floor`.
    pub fn fit(frames: &Frames, floor: &[f32]) -> Self {
        let mean = frames.column_mean();
        let spread = |(row, floor): (usize, &f32)| {
            (frames.row(row).add_scalar(-mean[row]).norm_squared() / frames.ncols() as f32).max(*floor)
        };
        Self::new(1.0, mean.as_slice().into(), floor.iter().enumerate().map(spread))
    }

    pub fn variance(&self) -> impl Iterator<Item = f32> {
        self.precision.iter().map(|precision| precision.recip())
    }

    /// The log density without the weight.
    pub fn log_density(&self, frame: &[f32]) -> f32 {
        let terms = frame.iter().zip(&self.mean).zip(&self.precision);
        self.norm - 0.5 * terms.map(|((value, mean), precision)| (value - mean).powi(2) * precision).sum::<f32>()
    }

    /// Two Gaussians of half the weight, moved apart in a random direction.
    pub fn split(&self, deviations: f32, random: &mut fastrand::Rng) -> [Self; 2] {
        let step: Vec<f32> = self
            .variance()
            .map(|variance| deviations * variance.sqrt() * if random.bool() { 1.0 } else { -1.0 })
            .collect();
        [1.0, -1.0].map(|side| {
            let mean = self.mean.iter().zip(&step).map(|(mean, step)| mean + side * step).collect();
            Self { weight: self.weight / 2.0, mean, ..self.clone() }
        })
    }

    /// The weighted log density is the product of these coefficients with a frame's `powers`.
    fn coefficients(&self) -> impl Iterator<Item = f32> {
        let linear = self.mean.iter().zip(&self.precision).map(|(mean, precision)| mean * precision);
        let constant =
            self.weight.ln() + self.norm - 0.5 * linear.clone().zip(&self.mean).map(|(a, b)| a * b).sum::<f32>();
        linear.chain(self.precision.iter().map(|precision| -0.5 * precision)).chain([constant])
    }
}

/// Each frame's values, their squares, and a 1.
fn powers(frames: &Frames) -> Frames {
    let mut values = Vec::with_capacity(2 * frames.len() + frames.ncols());
    each_frame(frames).for_each(|frame| {
        values.extend(frame.iter().copied().chain(frame.iter().map(|value| value * value)).chain([1.0]))
    });
    Frames::from_vec(2 * frames.nrows() + 1, frames.ncols(), values)
}

fn log_sum(terms: &[f32]) -> f32 {
    let best = terms.iter().copied().fold(f32::MIN, |best, term| if term > best { term } else { best });
    if terms.len() == 1 {
        return best;
    }
    best + terms.iter().filter(|&&term| term - best > NEGLIGIBLE).map(|term| (term - best).exp()).sum::<f32>().ln()
}

/// A tied state, which has at least one Gaussian.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TiedState(pub Vec<Gaussian>);

impl TiedState {
    /// The likeliest Gaussian, with its weighted log density.
    pub fn nearest(&self, frame: &[f32]) -> (&Gaussian, f32) {
        let scored = self.0.iter().map(|gaussian| (gaussian, gaussian.weight.ln() + gaussian.log_density(frame)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a state has a Gaussian")
    }

    /// Splits its heaviest Gaussians until it has `size`, and fits them to at least one frame by two rounds of EM.
    pub fn refit(&mut self, frames: &Frames, size: usize, floor: &[f32]) {
        let whole = Gaussian::fit(frames, floor);
        let mut random = fastrand::Rng::with_seed(frames.ncols() as u64);
        while self.0.len() < size {
            self.0.sort_by(|a, b| a.weight.total_cmp(&b.weight));
            let halves = self.0.pop().map(|heaviest| heaviest.split(SPLIT_STEP, &mut random));
            self.0.extend(halves.into_iter().flatten());
        }
        let powers = powers(frames);
        let width = frames.nrows();
        for _ in 0..2 {
            let mut shares = Scorer::new([&*self]).coefficients * &powers;
            for frame in shares.as_mut_slice().chunks_exact_mut(self.0.len()) {
                let total = log_sum(frame);
                frame.iter_mut().for_each(|term| {
                    *term = if *term - total > 2.0 * NEGLIGIBLE { (*term - total).exp() } else { 0.0 }
                });
            }
            let fitted = |sums: &[f32]| {
                let count = Some(sums[2 * width]).filter(|&count| count >= LEAST_FRAMES)?;
                let mean: Vec<f32> = sums[..width].iter().map(|sum| sum / count).collect();
                let scatter = Vec::from_iter(
                    sums[width..].iter().zip(&mean).map(|(squares, mean)| squares - count * mean * mean),
                );
                let smoothed = scatter
                    .iter()
                    .zip(whole.variance())
                    .map(|(own, all)| (own + SMOOTHING * all) / (count + SMOOTHING));
                Some(Gaussian::new(
                    count / frames.ncols() as f32,
                    mean,
                    smoothed.zip(floor).map(|(variance, floor)| variance.max(*floor)),
                ))
            };
            self.0 = each_frame(&(&powers * shares.transpose())).filter_map(fitted).collect();
            if self.0.is_empty() {
                self.0.push(whole.clone());
            }
        }
    }
}

/// The likelihoods of some states for many frames, as one matrix product.
pub struct Scorer {
    /// A row for each Gaussian.
    coefficients: Frames,
    sizes: Vec<usize>,
}

impl Scorer {
    pub fn new<'a>(states: impl IntoIterator<Item = &'a TiedState>) -> Self {
        let mut values = Vec::new();
        let mut sizes = Vec::new();
        for TiedState(gaussians) in states {
            gaussians.iter().for_each(|gaussian| values.extend(gaussian.coefficients()));
            sizes.push(gaussians.len());
        }
        let rows: usize = sizes.iter().sum();
        Self { coefficients: Frames::from_row_slice(rows, values.len() / rows, &values), sizes }
    }

    /// `[states, frames]` log likelihoods.
    pub fn score(&self, frames: &Frames) -> Frames {
        let powers = powers(frames);
        let mut scores = Vec::with_capacity(self.sizes.len() * frames.ncols());
        for first in (0..frames.ncols()).step_by(BLOCK_FRAMES) {
            let block = &self.coefficients * powers.columns(first, BLOCK_FRAMES.min(frames.ncols() - first));
            for mut rest in each_frame(&block) {
                scores.extend(self.sizes.iter().map(|&size| log_sum(rest.split_off(..size).unwrap_or_default())));
            }
        }
        Frames::from_vec(self.sizes.len(), frames.ncols(), scores)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_finds_its_two_clusters_and_the_product_gives_the_plain_density() {
        let mut random = fastrand::Rng::with_seed(1);
        let frames =
            Frames::from_fn(3, 600, |row, frame| random.f32() + if row == 0 && frame % 3 == 0 { 6.0 } else { 0.0 });
        let mut state = TiedState(vec![Gaussian::fit(&frames, &[1e-3; 3])]);
        (0..15).for_each(|_| state.refit(&frames, 2, &[1e-3; 3]));
        let (far, plain) = state.nearest(&[6.5, 0.5, 0.5]);
        assert!((far.weight - 1.0 / 3.0).abs() < 0.01 && (far.mean[0] - 6.5).abs() < 0.1, "{state:?}");
        assert!((Scorer::new([&state]).score(&Frames::from_vec(3, 1, vec![6.5, 0.5, 0.5]))[0] - plain).abs() < 1e-3);
    }

    #[test]
    fn constant_frames_give_floored_variances() {
        let frames = Frames::from_element(2, 50, 3.0);
        let mut state = TiedState(vec![Gaussian::fit(&frames, &[0.01; 2])]);
        state.refit(&frames, 32, &[0.01; 2]);
        assert!(state.0.iter().flat_map(Gaussian::variance).all(|variance| variance > 0.0099));
        assert!(Scorer::new([&state]).score(&frames).iter().all(|score| score.is_finite()));
    }
}
