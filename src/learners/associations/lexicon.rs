//! Lexicon induction: with the classes fixed, how much of each class a word takes its partners from.

use serde::{Deserialize, Serialize};

use crate::arithmetic::dot;
use crate::learners::corpus::Symbol;
use crate::learners::em::{self, EmModel, normalise};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct LexiconEntry {
    /// The mixture weight of each class.
    pub weights: Vec<f32>,
    /// How often the word was seen with each partner, in the order of their symbols.
    pub partners: Vec<(Symbol, f32)>,
    /// The count with all partners, including those that the list leaves out.
    pub total: f32,
}

struct ClassMixture<'a>(Vec<f32>, std::marker::PhantomData<&'a ()>);

fn posteriors(weights: &[f32], probabilities: &[f32], count: f32) -> (Vec<f32>, f32) {
    let mut shares: Vec<f32> =
        weights.iter().zip(probabilities).map(|(weight, probability)| weight * probability).collect();
    let total = normalise(&mut shares, count);
    (shares, total)
}

impl<'a> EmModel for ClassMixture<'a> {
    /// A partner's probability in each class, and its count.
    type Observation = (&'a [f32], f32);
    type Counts = Vec<f32>;

    fn no_counts(&self) -> Vec<f32> {
        vec![0.0; self.0.len()]
    }

    fn expect(&self, &(probabilities, count): &Self::Observation, counts: &mut Vec<f32>) -> f64 {
        let (shares, total) = posteriors(&self.0, probabilities, count);
        counts.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
        f64::from(count * total.ln())
    }

    fn maximise(&self, mut counts: Vec<f32>) -> Self {
        normalise(&mut counts, 1.0);
        Self(counts, self.1)
    }
}

impl LexiconEntry {
    /// `probabilities` gives a partner's probability in each class.
    pub fn induce<'a>(
        partners: Vec<(Symbol, f32)>,
        start: &[f32],
        probabilities: impl Fn(Symbol) -> &'a [f32],
        iterations: usize,
    ) -> Self {
        let seen: Vec<_> = partners.iter().map(|&(partner, count)| (probabilities(partner), count)).collect();
        let weights = em::run(ClassMixture(start.into(), Default::default()), &seen, iterations).0;
        Self { weights, total: partners.iter().map(|(_, count)| count).sum(), partners }
    }

    pub fn count(&self, partner: Symbol) -> f32 {
        self.partners.binary_search_by_key(&partner, |(own, _)| *own).map_or(0.0, |at| self.partners[at].1)
    }

    /// A partner's probability by the classes alone.
    pub fn probability(&self, probabilities: &[f32]) -> f32 {
        dot(&self.weights, probabilities)
    }

    /// Prescher's score: its count plus one, in the class that has most of it.
    pub fn class_count(&self, partner: Symbol, probabilities: &[f32]) -> f32 {
        posteriors(&self.weights, probabilities, self.count(partner) + 1.0).0.into_iter().fold(0.0, f32::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learners::testing::assert_near;

    #[test]
    fn the_weights_converge_and_choose_a_partner() {
        let probabilities = [[0.5, 0.1], [0.4, 0.2], [0.1, 0.7]];
        let after = |steps| {
            LexiconEntry::induce(vec![(0, 3.0), (2, 1.0)], &[0.5; 2], |partner| &probabilities[partner as usize], steps)
        };
        assert_near([1, 2, 100].map(|steps| after(steps).weights[0]), [0.65625, 0.732451, 0.8125]);
        let limit = LexiconEntry { weights: vec![0.8125, 0.1875], ..after(0) };
        assert_near(
            [1, 2].map(|partner| limit.class_count(partner, &probabilities[partner as usize])),
            [0.896552, 1.235294],
        );
    }
}
