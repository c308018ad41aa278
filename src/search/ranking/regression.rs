//! Conditional logit by Newton's method: a softmax over each list of alternatives, with an L2 penalty.
//!
//! Listwise ranking is the case of a question's hits, and logistic regression that of a hit against a row of zeros.

use nalgebra::{DMatrix, DVector};

const RIDGE: f64 = 0.5;
const MOST_STEPS: usize = 60;
/// A longer step is shortened, since Newton's method overshoots far from the optimum.
const LONGEST_STEP: f64 = 2.0;
const CONVERGED: f64 = 1e-4;

pub struct ChoiceList {
    pub alternatives: Vec<ChoiceRow>,
    pub weight: f64,
}

pub struct ChoiceRow {
    pub inputs: DVector<f64>,
    /// A part of the score that is not fitted.
    pub offset: f64,
    pub is_right: bool,
}

/// The weights of the `width` inputs. A list without a right alternative says nothing, and is left out.
pub fn fit(lists: &[ChoiceList], width: usize) -> DVector<f64> {
    let mut weights = DVector::zeros(width);
    for _ in 0..MOST_STEPS {
        let mut gradient = RIDGE * &weights;
        let mut hessian = DMatrix::identity(width, width) * RIDGE;
        for ChoiceList { alternatives, weight } in lists {
            let right = alternatives.iter().filter(|row| row.is_right).count() as f64;
            if right == 0.0 {
                continue;
            }
            let scores = DVector::from_iterator(
                alternatives.len(),
                alternatives.iter().map(|row| row.offset + row.inputs.dot(&weights)),
            );
            let odds = scores.add_scalar(-scores.max()).map(f64::exp);
            let mut mean = DVector::zeros(width);
            for (row, share) in alternatives.iter().zip(&(&odds / odds.sum())) {
                mean.axpy(*share, &row.inputs, 1.0);
                gradient.axpy(weight * (share - f64::from(row.is_right) / right), &row.inputs, 1.0);
                hessian.ger(weight * share, &row.inputs, &row.inputs, 1.0);
            }
            hessian.ger(-weight, &mean, &mean, 1.0);
        }
        let step = hessian.cholesky().expect("the penalty makes it positive definite").solve(&gradient);
        weights -= &step * (LONGEST_STEP / step.amax()).min(1.0);
        if step.amax() < CONVERGED {
            break;
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_weights_that_made_the_choices() {
        let mut random = fastrand::Rng::with_seed(2);
        let truth = DVector::from_vec(vec![3.0, -2.0]);
        let list = |_| {
            let inputs = DVector::from_fn(2, |_, _| 2.0 * random.f64() - 1.0);
            let is_right = random.f64() < 1.0 / (1.0 + f64::exp(-1.0 - truth.dot(&inputs)));
            let other = ChoiceRow { inputs: DVector::zeros(2), offset: 0.0, is_right: !is_right };
            ChoiceList { alternatives: vec![ChoiceRow { inputs, offset: 1.0, is_right }, other], weight: 1.0 }
        };
        let found = fit(&Vec::from_iter((0..4000).map(list)), 2);
        assert!((&found - &truth).amax() < 0.25, "{found}");
    }
}
