//! Gaussian mixture models (GMMs) with diagonal covariances.

use serde::{Deserialize, Serialize};

/// Fewer frames than this for each component would be memorised rather than modelled.
const FRAMES_PER_COMPONENT: usize = 60;
const ROUNDS_PER_SPLIT: usize = 3;
const VARIANCE_FLOOR: f32 = 0.02;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Component {
    /// The logarithm of the weight and of the density's normalising factor.
    offset: f32,
    mean: Vec<f32>,
    /// Inverse variances.
    precision: Vec<f32>,
}

impl Component {
    fn fit<const D: usize>(frames: &[&[f32; D]], total: usize) -> Self {
        let average = |term: &dyn Fn(&[f32; D]) -> [f32; D]| {
            let add = |sums: [f64; D], terms: [f32; D]| std::array::from_fn(|d| sums[d] + f64::from(terms[d]));
            frames.iter().map(|frame| term(frame)).fold([0.0; D], add).map(|sum| (sum / frames.len() as f64) as f32)
        };
        let mean = average(&|frame| *frame);
        let variance = average(&|frame| std::array::from_fn(|d| (frame[d] - mean[d]).powi(2)));
        let precision = variance.map(|variance| variance.max(VARIANCE_FLOOR).recip());
        let normaliser: f32 = precision.iter().map(|precision| 0.5 * (precision / std::f32::consts::TAU).ln()).sum();
        Self {
            offset: (frames.len() as f32 / total as f32).ln() + normaliser,
            mean: mean.into(),
            precision: precision.into(),
        }
    }

    fn log_density<const D: usize>(&self, frame: &[f32; D]) -> f32 {
        let mean = &self.mean[..D];
        let precision = &self.precision[..D];
        // Four running sums, so that the loop vectorises.
        let mut sums = [0.0; 4];
        for d in 0..D {
            sums[d % 4] += (frame[d] - mean[d]).powi(2) * precision[d];
        }
        self.offset - 0.5 * sums.iter().sum::<f32>()
    }

    /// A copy moved along its widest dimension.
    fn moved(&self, deviations: f32) -> Self {
        let mut moved = self.clone();
        let widest = (0..self.mean.len()).min_by(|&a, &b| self.precision[a].total_cmp(&self.precision[b])).unwrap_or(0);
        moved.mean[widest] += deviations / self.precision[widest].sqrt();
        moved
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GaussianMixture {
    components: Vec<Component>,
}

impl GaussianMixture {
    /// Grows from one component by splitting and re-assigning frames, as far as the data supports. Needs a frame.
    pub fn train<const D: usize>(frames: &[&[f32; D]], most_components: usize) -> Self {
        let mut mixture = Self { components: vec![Component::fit(frames, frames.len())] };
        for _ in 0..most_components.min(frames.len() / FRAMES_PER_COMPONENT).max(1).ilog2() {
            mixture.components =
                mixture.components.iter().flat_map(|whole| [whole.moved(-0.5), whole.moved(0.5)]).collect();
            for _ in 0..ROUNDS_PER_SPLIT {
                let mut members = vec![Vec::new(); mixture.components.len()];
                frames.iter().for_each(|&frame| members[mixture.nearest(frame).0].push(frame));
                members.retain(|members| !members.is_empty());
                mixture.components = members.iter().map(|members| Component::fit(members, frames.len())).collect();
            }
        }
        mixture
    }

    pub fn has_dimensions(&self, dimensions: usize) -> bool {
        let fits =
            |component: &Component| component.mean.len() == dimensions && component.precision.len() == dimensions;
        !self.components.is_empty() && self.components.iter().all(fits)
    }

    /// The likeliest component and its weighted log density, which stands in for that of the whole mixture.
    pub fn nearest<const D: usize>(&self, frame: &[f32; D]) -> (usize, f32) {
        let densities = self.components.iter().map(|component| component.log_density(frame)).enumerate();
        densities.fold((0, f32::MIN), |best, next| if next.1 > best.1 { next } else { best })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_two_clouds_and_their_weights() {
        let frames: Vec<[f32; 2]> =
            (0..400).map(|n| [if n < 300 { 0.0 } else { 20.0 } + (n % 2 * 2) as f32, (n / 2 % 2 * 2) as f32]).collect();
        let mixture = GaussianMixture::train(&frames.iter().collect::<Vec<_>>(), 2);
        let density = |frame| mixture.nearest(&frame).1.exp() * std::f32::consts::TAU;
        assert!((density([1.0, 1.0]) - 0.75).abs() < 1e-4 && (density([21.0, 1.0]) - 0.25).abs() < 1e-4);
    }

    #[test]
    fn identical_frames_give_a_finite_model() {
        assert!(GaussianMixture::train(&[&[1.0, 2.0]; 1000], 8).nearest(&[1.5, 2.0]).1 > -10.0);
    }
}
