//! Full-covariance Gaussians as sufficient statistics, so that they merge without their frames.

/// Keeps a constant signal from having a determinant of zero.
const VARIANCE_FLOOR: f64 = 1e-3;

#[derive(Clone)]
pub struct Moments<const D: usize> {
    count: f64,
    sums: [f64; D],
    products: [[f64; D]; D],
}

impl<const D: usize> Moments<D> {
    pub fn of<'a>(frames: impl IntoIterator<Item = &'a [f32; D]>) -> Self {
        let mut moments = Self { count: 0.0, sums: [0.0; D], products: [[0.0; D]; D] };
        for frame in frames {
            let frame = frame.map(f64::from);
            moments.count += 1.0;
            for ((sum, row), a) in moments.sums.iter_mut().zip(&mut moments.products).zip(frame) {
                *sum += a;
                row.iter_mut().zip(frame).for_each(|(product, b)| *product += a * b);
            }
        }
        moments
    }

    pub fn count(&self) -> f64 {
        self.count
    }

    pub fn to_numbers(&self) -> Vec<f64> {
        [&[self.count], &self.sums[..], self.products.as_flattened()].concat()
    }

    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let (&count, rest) = numbers.split_first()?;
        let (&sums, products) = rest.split_first_chunk()?;
        Some(Self { count, sums, products: products.as_chunks().0.try_into().ok()? })
    }

    /// The Gaussian with the weight of one frame, the same covariance, and this share of the mean.
    pub fn per_frame(&self, mean_share: f64) -> Self {
        let mean = self.mean();
        let lost = 1.0 - mean_share * mean_share;
        let product = |i: usize, j: usize| self.products[i][j] / self.count.max(1.0) - lost * mean[i] * mean[j];
        let products = std::array::from_fn(|i| std::array::from_fn(|j| product(i, j)));
        Self { count: 1.0, sums: mean.map(|mean| mean_share * mean), products }
    }

    pub fn merged(&self, other: &Self) -> Self {
        let mut both = self.clone();
        both.count += other.count;
        both.sums.iter_mut().zip(other.sums).for_each(|(a, b)| *a += b);
        both.products.as_flattened_mut().iter_mut().zip(other.products.as_flattened()).for_each(|(a, b)| *a += b);
        both
    }

    fn mean(&self) -> [f64; D] {
        self.sums.map(|sum| sum / self.count.max(1.0))
    }

    /// `N ln det S` with the full covariance. The Gish distance is how much this grows when two sets merge.
    pub fn spread(&self) -> f64 {
        let mean = self.mean();
        let share = self.count.max(1.0).recip();
        let mut matrix: [[f64; D]; D] =
            std::array::from_fn(|i| std::array::from_fn(|j| self.products[i][j] * share - mean[i] * mean[j]));
        // Gaussian elimination on the upper triangle: the determinant is the product of the pivots.
        let mut determinant = 1.0;
        for i in 0..D {
            let row = matrix[i];
            let pivot = row[i].max(0.0) + VARIANCE_FLOOR;
            determinant *= pivot;
            for j in i + 1..D {
                let factor = row[j] / pivot;
                matrix[j][j..].iter_mut().zip(&row[j..]).for_each(|(value, above)| *value -= factor * above);
            }
        }
        self.count * determinant.ln()
    }

    pub fn gish(&self, other: &Self) -> f64 {
        self.merged(other).spread() - self.spread() - other.spread()
    }

    /// The symmetric Kullback-Leibler distance with diagonal covariances.
    pub fn kullback_leibler(&self, other: &Self) -> f64 {
        let (mean_a, mean_b) = (self.mean(), other.mean());
        let variance =
            |of: &Self, mean: f64, d: usize| (of.products[d][d] / of.count.max(1.0) - mean * mean).max(VARIANCE_FLOOR);
        let term = |d: usize| {
            let (a, b) = (variance(self, mean_a[d], d), variance(other, mean_b[d], d));
            (a / b + b / a) / 2.0 + (mean_a[d] - mean_b[d]).powi(2) * (1.0 / a + 1.0 / b) / 2.0 - 1.0
        };
        (0..D).map(term).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SQUARE: [[f32; 2]; 4] = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];

    #[test]
    fn distances_match_the_calculation_by_hand() {
        let here = Moments::of(&SQUARE);
        let there = Moments::of(&SQUARE.map(|[x, y]| [x + 2.0, y + 2.0]));
        // Together they have the covariance [[2, 1], [1, 2]], whose determinant is 3.
        assert!((here.gish(&there) - 8.0 * 3.0_f64.ln()).abs() < 0.02);
        assert!((here.kullback_leibler(&there) - 8.0).abs() < 1e-9);
        assert!(here.gish(&here).abs() < 1e-9 && here.kullback_leibler(&here).abs() < 1e-9);
    }

    #[test]
    fn merging_equals_counting_together() {
        let merged = Moments::of(&SQUARE[..1]).merged(&Moments::of(&SQUARE[1..]));
        assert_eq!(merged.spread(), Moments::of(&SQUARE).spread());
    }

    #[test]
    fn constant_and_empty_sets_stay_finite() {
        let constant = Moments::of(&[[3.0, 3.0]; 5]);
        let empty = Moments::of(&[]);
        assert!(constant.gish(&empty).is_finite() && constant.kullback_leibler(&empty).is_finite());
    }
}
