//! Expectation maximisation: label the observations softly by the model, fit the model to the labels, and again.

use crate::arithmetic::sum;

pub trait EmModel: Sized {
    type Observation;
    type Counts;

    fn no_counts(&self) -> Self::Counts;
    /// Adds the observation's soft counts, and gives its log likelihood.
    fn expect(&self, observation: &Self::Observation, counts: &mut Self::Counts) -> f64;
    fn maximise(&self, counts: Self::Counts) -> Self;
}

/// The next model, and the log likelihood under this one.
pub fn step<L: EmModel>(model: &L, observations: &[L::Observation]) -> (L, f64) {
    let mut counts = model.no_counts();
    let likelihood = observations.iter().map(|observation| model.expect(observation, &mut counts)).sum();
    (model.maximise(counts), likelihood)
}

/// Stops early once the likelihood has settled.
pub fn run<L: EmModel>(mut model: L, observations: &[L::Observation], iterations: usize) -> L {
    let mut before = f64::NAN;
    for _ in 0..iterations {
        let likelihood;
        (model, likelihood) = step(&model, observations);
        if (likelihood - std::mem::replace(&mut before, likelihood)).abs() < 1e-12 * likelihood.abs() {
            break;
        }
    }
    model
}

/// After how many steps, if any, the model does best at its task. That is seldom when it is likeliest.
pub fn best<L: EmModel>(
    mut model: L,
    observations: &[L::Observation],
    most: usize,
    score: impl Fn(&L) -> f64,
) -> usize {
    let mut scores = vec![score(&model)];
    for _ in 0..most {
        model = step(&model, observations).0;
        scores.push(score(&model));
    }
    argmax(scores)
}

/// Turns the scores of an observation's analyses into their shares of its `count`, and gives their sum.
pub fn normalise(scores: &mut [f32], count: f32) -> f32 {
    let total = sum(scores);
    let factor = if total >= f32::MIN_POSITIVE.sqrt() { count / total } else { 0.0 };
    scores.iter_mut().for_each(|score| *score *= factor);
    total
}

/// Turns log scores into probabilities, and gives the logarithm of their sum.
pub fn softmax(scores: &mut [f32]) -> f32 {
    let highest = scores.iter().copied().fold(f32::MIN, f32::max);
    scores.iter_mut().for_each(|score| *score = (*score - highest).exp());
    highest + normalise(scores, 1.0).ln()
}

/// Where the highest of these stands. Of equals, the first.
pub fn argmax<T: PartialOrd>(values: impl IntoIterator<Item = T>) -> usize {
    values
        .into_iter()
        .enumerate()
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
        .map_or(0, |(at, _)| at)
}

#[cfg(test)]
mod tests {
    use super::super::testing::assert_near;
    use super::*;

    #[test]
    fn a_count_is_shared_among_the_analyses() {
        for (mut scores, count, shares) in [
            (vec![1.0, 2.0, 2.0], 0.3, vec![0.06, 0.12, 0.12]),
            (vec![0.07, 0.03], 0.2, vec![0.14, 0.06]),
            (vec![0.2, 0.3, 0.1, 0.4], 0.5, vec![0.1, 0.15, 0.05, 0.2]),
            (vec![0.0, 0.0], 1.0, vec![0.0, 0.0]),
        ] {
            normalise(&mut scores, count);
            assert_near(scores, shares);
        }
    }

    struct StepCounter(i32);

    impl EmModel for StepCounter {
        type Observation = ();
        type Counts = ();
        fn no_counts(&self) {}
        fn expect(&self, _: &(), _: &mut ()) -> f64 {
            self.0.into()
        }
        fn maximise(&self, _: ()) -> Self {
            Self(self.0 + 1)
        }
    }

    #[test]
    fn the_task_chooses_the_snapshot() {
        let nearest = |wanted: i32| best(StepCounter(10), &[()], 3, |own| -f64::from((own.0 - wanted).abs()));
        assert_eq!([5, 12, 20].map(nearest), [0, 2, 3]);
    }
}
