//! Emission distributions of an HMM's states: discrete, or Gaussian.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::acoustic::states::Gaussian;

/// Each Gaussian gets this many observations' worth of the first state's variance, which floors it too.
const VARIANCE_SMOOTHING: f64 = 10.0;

pub trait Emission: Clone {
    type Observation;

    fn log_probability(&self, observation: &Self::Observation) -> f64;
    /// The weights add up to more than 0.
    fn fitted<'a>(&self, weighted: impl Iterator<Item = (&'a Self::Observation, f64)>) -> Self
    where
        Self::Observation: 'a;
    /// Without noise, the halves are two copies.
    fn split(&self, noise: f64, random: &mut fastrand::Rng) -> [Self; 2];
    /// `share` is the weight of `other`.
    fn merged(&self, other: &Self, share: f64) -> Self;
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Discrete {
    pub chances: Vec<f64>,
    /// This is added to each count.
    smoothing: f64,
}

impl Discrete {
    pub fn new(counts: impl Iterator<Item = f64>, smoothing: f64) -> Self {
        let counts: Vec<f64> = counts.collect();
        let total: f64 = counts.iter().sum();
        Self { chances: counts.iter().map(|count| count / total).collect(), smoothing }
    }

    pub(super) fn tilted(&self, by: impl Iterator<Item = f64>) -> Self {
        Self::new(self.chances.iter().zip(by).map(|(chance, by)| chance * (1.0 + by)), self.smoothing)
    }
}

impl Emission for Discrete {
    type Observation = usize;

    fn log_probability(&self, symbol: &usize) -> f64 {
        self.chances[*symbol].ln()
    }

    fn fitted<'a>(&self, weighted: impl Iterator<Item = (&'a usize, f64)>) -> Self {
        let mut counts = vec![self.smoothing; self.chances.len()];
        weighted.for_each(|(&symbol, weight)| counts[symbol] += weight);
        Self::new(counts.into_iter(), self.smoothing)
    }

    fn split(&self, noise: f64, random: &mut fastrand::Rng) -> [Self; 2] {
        [(); 2].map(|()| self.tilted(std::iter::repeat_with(|| noise * (2.0 * random.f64() - 1.0))))
    }

    fn merged(&self, other: &Self, share: f64) -> Self {
        Self::new(
            self.chances.iter().zip(&other.chances).map(|(own, other)| own + share * (other - own)),
            self.smoothing,
        )
    }
}

/// A diagonal Gaussian.
#[derive(Clone, Debug)]
pub struct Normal {
    pub own: Gaussian,
    first: Arc<Gaussian>,
}

impl Normal {
    pub fn new(first: Gaussian) -> Self {
        Self { own: first.clone(), first: Arc::new(first) }
    }

    fn with(&self, own: Gaussian) -> Self {
        Self { own, first: self.first.clone() }
    }
}

impl Emission for Normal {
    type Observation = Vec<f32>;

    fn log_probability(&self, frame: &Vec<f32>) -> f64 {
        self.own.log_density(frame).into()
    }

    fn fitted<'a>(&self, weighted: impl Iterator<Item = (&'a Vec<f32>, f64)>) -> Self {
        let mut count = f64::MIN_POSITIVE;
        let mut sums = vec![[0.0; 2]; self.own.mean.len()];
        for (frame, weight) in weighted {
            count += weight;
            for (sums, value) in sums.iter_mut().zip(frame.iter().map(|&value| f64::from(value))) {
                *sums = [sums[0] + weight * value, sums[1] + weight * value * value];
            }
        }
        let variance = |([sum, squares], first): (&[f64; 2], f32)| {
            (((squares - sum * sum / count).max(0.0) + VARIANCE_SMOOTHING * f64::from(first))
                / (count + VARIANCE_SMOOTHING)) as f32
        };
        let mean = sums.iter().map(|[sum, _]| (sum / count) as f32).collect();
        self.with(Gaussian::new(1.0, mean, sums.iter().zip(self.first.variance()).map(variance)))
    }

    fn split(&self, noise: f64, random: &mut fastrand::Rng) -> [Self; 2] {
        self.own.split(noise as f32, random).map(|half| self.with(half))
    }

    /// Gaussians merge by their moments.
    fn merged(&self, other: &Self, share: f64) -> Self {
        let share = share as f32;
        let means = self.own.mean.iter().zip(&other.own.mean);
        let variances = self.own.variance().zip(other.own.variance()).zip(means.clone());
        let variance =
            variances.map(|((a, b), (own, other))| a + share * (b - a) + share * (1.0 - share) * (own - other).powi(2));
        self.with(Gaussian::new(1.0, means.map(|(own, other)| own + share * (other - own)).collect(), variance))
    }
}
