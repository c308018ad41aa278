//! MLLR, constrained MLLR and MLLT: maximum-likelihood linear maps between frames and their aligned Gaussians.
//!
//! With diagonal covariances each row of a map has normal equations of its own.

use nalgebra::{DMatrix, DVector};

use super::states::{Gaussian, TiedState};
use super::tree::SILENT_STATE;
use super::{Frames, each_frame};

/// A map is pulled towards no change as strongly as this many frames would, so little speech changes little.
const PRIOR_FRAMES: f64 = 300.0;
const ROUNDS: usize = 8;
const BLOCK_FRAMES: usize = 4096;

pub type Pair<'a> = (&'a [f32], &'a Gaussian);

/// `[values, values + 1]`: a matrix, and an offset in the last column.
pub struct Affine(pub Frames);

impl Affine {
    pub fn apply(&self, frames: &Frames) -> Frames {
        &self.0 * frames.clone().insert_row(frames.nrows(), 1.0)
    }

    /// Silence stays, since the map was fitted to speech.
    pub fn moved(&self, states: &[TiedState]) -> Vec<TiedState> {
        let mut states = states.to_vec();
        let gaussians: Vec<&mut Gaussian> =
            states[SILENT_STATE + 1..].iter_mut().flat_map(|state| &mut state.0).collect();
        let means = self.apply(&super::gathered(self.0.nrows(), gaussians.iter().map(|gaussian| &gaussian.mean[..])));
        gaussians.into_iter().zip(each_frame(&means)).for_each(|(gaussian, mean)| gaussian.mean = mean.into());
        states
    }
}

/// For each row, the normal equations of the weighted least squares from `source` and a 1 to `target`, with the prior.
fn normal_equations(
    pairs: &[Pair<'_>],
    source: fn(Pair<'_>, usize) -> f32,
    target: fn(Pair<'_>, usize) -> f32,
) -> Option<Vec<(DMatrix<f64>, DVector<f64>)>> {
    let width = pairs.first()?.0.len();
    let mut rows = vec![(DMatrix::zeros(width + 1, width + 1), DVector::zeros(width + 1)); width];
    for block in pairs.chunks(BLOCK_FRAMES) {
        let across = Frames::from_fn(
            block.len(),
            width + 1,
            |frame, at| if at < width { source(block[frame], at) } else { 1.0 },
        );
        let sources = across.transpose();
        for (row, (products, sums)) in rows.iter_mut().enumerate() {
            let precisions = DVector::from_fn(block.len(), |frame, _| block[frame].1.precision[row]);
            let mut weighted = across.clone();
            weighted.column_iter_mut().for_each(|mut column| column.component_mul_assign(&precisions));
            *products += (&sources * weighted).cast::<f64>();
            *sums += (&sources
                * DVector::from_fn(block.len(), |frame, _| precisions[frame] * target(block[frame], row)))
            .cast::<f64>();
        }
    }
    for (row, (products, sums)) in rows.iter_mut().enumerate() {
        let pull: DVector<f64> = products.diagonal() * (PRIOR_FRAMES / pairs.len() as f64);
        sums[row] += pull[row];
        products.set_diagonal(&(products.diagonal() + pull));
    }
    Some(rows)
}

/// MLLR: the map of all means that fits the frames best.
pub fn for_means(pairs: &[Pair<'_>]) -> Option<Affine> {
    let rows = normal_equations(pairs, |(_, gaussian), at| gaussian.mean[at], |(frame, _), at| frame[at])?;
    let solved = rows.into_iter().map(|(products, sums)| Some(products.cholesky()?.solve(&sums)));
    Some(Affine(DMatrix::from_columns(&solved.collect::<Option<Vec<_>>>()?).transpose().cast()))
}

/// Constrained MLLR: the map of the frames that fits the model best.
pub fn for_frames(pairs: &[Pair<'_>]) -> Option<Affine> {
    with_determinant(
        normal_equations(pairs, |(frame, _), at| frame[at], |(_, gaussian), at| gaussian.mean[at])?,
        pairs.len(),
    )
}

/// MLLT: the matrix for frames and means alike under which diagonal covariances lose least.
pub fn for_covariances(pairs: &[Pair<'_>]) -> Option<Frames> {
    let rows = normal_equations(pairs, |(frame, gaussian), at| frame[at] - gaussian.mean[at], |_, _| 0.0)?;
    let Affine(map) = with_determinant(rows, pairs.len())?;
    Some(map.columns(0, map.nrows()).into())
}

/// Gales's updates, row by row. The log determinant for each frame keeps the map from shrinking all to a point.
fn with_determinant(rows: Vec<(DMatrix<f64>, DVector<f64>)>, frames: usize) -> Option<Affine> {
    let inverted = rows.into_iter().map(|(products, sums)| Some((products.cholesky()?.inverse(), sums)));
    let rows: Vec<_> = inverted.collect::<Option<_>>()?;
    let mut map = DMatrix::<f64>::identity(rows.len(), rows.len() + 1);
    for (row, (inverse, sums)) in rows.iter().enumerate().cycle().take(ROUNDS * rows.len()) {
        let unit = DVector::from_fn(rows.len(), |at, _| f64::from(at == row));
        let cofactors = map.columns(0, rows.len()).lu().solve(&unit)?.push(0.0);
        let direction = inverse * &cofactors;
        let (square, linear) = (direction.dot(&cofactors), direction.dot(sums));
        let step = ((linear * linear + 4.0 * square * frames as f64).sqrt() - linear) / (2.0 * square);
        map.set_row(row, &(direction * step + inverse * sums).transpose());
    }
    map.iter().all(|value| value.is_finite()).then(|| Affine(map.cast()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Eight Gaussians in two dimensions, and frames drawn from them in turn.
    fn sample() -> (Vec<Gaussian>, Frames) {
        let mut random = fastrand::Rng::with_seed(1);
        let gaussians = Vec::from_iter((0..8).map(|_| {
            Gaussian::new(1.0, vec![10.0 * random.f32() - 5.0, 10.0 * random.f32() - 5.0], [1.0; 2].into_iter())
        }));
        let frames = Frames::from_fn(2, 40_000, |row, frame| {
            gaussians[frame % 8].mean[row] + (random.f32() - 0.5) * 12_f32.sqrt()
        });
        (gaussians, frames)
    }

    #[test]
    fn both_kinds_of_mllr_recover_a_known_map() {
        let (gaussians, clean) = sample();
        let truth = Affine(Frames::from_row_slice(2, 3, &[1.2, 0.3, 1.0, -0.2, 0.8, -2.0]));
        let moved = truth.apply(&clean);
        let pairs: Vec<Pair<'_>> = each_frame(&moved).zip(gaussians.iter().cycle()).collect();
        assert!((for_means(&pairs).unwrap().0 - &truth.0).amax() < 0.05);
        assert!((for_frames(&pairs).unwrap().apply(&moved) - clean).amax() < 0.15);
        assert!((for_means(&pairs[..3]).unwrap().0 - Frames::identity(2, 3)).amax() < 0.1);
        assert!(for_means(&[]).is_none());
    }

    #[test]
    fn mllt_takes_out_a_correlation() {
        let (gaussians, frames) = sample();
        let noise =
            Frames::from_fn(2, frames.ncols(), |row, frame| frames[(row, frame)] - gaussians[frame % 8].mean[row]);
        let mixed = Frames::from_row_slice(2, 2, &[1.0, 0.0, 0.8, 0.6]) * noise;
        let centre = Gaussian::new(1.0, vec![0.0; 2], [1.0; 2].into_iter());
        let turned =
            for_covariances(&Vec::from_iter(each_frame(&mixed).map(|frame| (frame, &centre)))).unwrap() * &mixed;
        assert!((turned.row(0).dot(&turned.row(1)) / 40_000.0).abs() < 0.05);
    }
}
