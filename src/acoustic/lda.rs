//! Linear discriminant analysis (LDA): the directions in which the states differ most, for their own spread.

use nalgebra::DMatrix;

use super::{Frames, each_frame, gathered};

/// The ridge is this share of the mean variance, so that values that depend on each other do no harm.
const RIDGE: f64 = 1e-4;

pub struct Scatter {
    products: DMatrix<f64>,
    /// A column for each class.
    sums: DMatrix<f64>,
    counts: Vec<f64>,
}

impl Scatter {
    pub fn new(width: usize, classes: usize) -> Self {
        Self {
            products: DMatrix::zeros(width, width),
            sums: DMatrix::zeros(width, classes),
            counts: vec![0.0; classes],
        }
    }

    /// Frames without a class are left out.
    pub fn add(&mut self, frames: &Frames, classes: impl Iterator<Item = Option<usize>>) {
        let known: Vec<(&[f32], usize)> =
            each_frame(frames).zip(classes).filter_map(|(frame, class)| Some((frame, class?))).collect();
        for &(frame, class) in &known {
            self.counts[class] += 1.0;
            self.sums.column_mut(class).iter_mut().zip(frame).for_each(|(sum, value)| *sum += f64::from(*value));
        }
        let frames = gathered(frames.nrows(), known.iter().map(|(frame, _)| *frame));
        self.products += (&frames * frames.transpose()).cast::<f64>();
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.products += other.products;
        self.sums += other.sums;
        self.counts.iter_mut().zip(other.counts).for_each(|(own, other)| *own += other);
        self
    }

    /// `[dimensions, width]`. Within a class, the projected frames have a variance of 1.
    pub fn discriminants(mut self, dimensions: usize) -> Option<Frames> {
        let total = self.counts.iter().sum::<f64>();
        let width = self.products.nrows();
        let mean = self.sums.column_sum() / total;
        self.sums.column_iter_mut().zip(&self.counts).for_each(|(mut sums, count)| sums /= count.max(1.0).sqrt());
        let of_means = &self.sums * self.sums.transpose() / total;
        let mut within = self.products / total - &of_means;
        within += DMatrix::identity(width, width) * (RIDGE * within.trace() / width as f64);
        let whitening = within.cholesky()?.l().solve_lower_triangular(&DMatrix::identity(width, width))?;
        let between = (&whitening * (of_means - &mean * mean.transpose()) * whitening.transpose()).symmetric_eigen();
        let mut order: Vec<usize> = (0..width).collect();
        order.sort_by(|&a, &b| between.eigenvalues[b].total_cmp(&between.eigenvalues[a]));
        Some((between.eigenvectors.select_columns(&order[..dimensions.min(width)]).transpose() * whitening).cast())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_prefers_the_direction_that_tells_the_classes_apart_to_the_widest() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut scatter = Scatter::new(2, 2);
        let frames =
            Frames::from_fn(
                2,
                2000,
                |row, frame| if row == 0 { 50.0 * random.f32() } else { random.f32() + (frame % 2) as f32 },
            );
        scatter.add(&frames, (0..).map(|frame| Some(frame % 2)));
        let projection = scatter.discriminants(1).unwrap();
        assert!(projection[0].abs() < 0.01 && (projection[1].abs() - 12_f32.sqrt()).abs() < 0.3, "{projection}");
    }
}
