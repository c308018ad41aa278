//! Latent classes over tuples (Prescher 2001): each tuple comes from one class, which picks its parts independently.

use serde::{Deserialize, Serialize};

use super::corpus::Symbol;
use super::em::{self, EmModel, normalise};

/// A tuple's count in a class is dropped below this, divided by the number of classes.
const PRUNING: f32 = 0.001;

#[derive(Clone, Serialize, Deserialize)]
pub struct LatentClasses<const PARTS: usize> {
    pub priors: Vec<f32>,
    /// For each part, `[value][class]`: the value's probability in that class.
    pub tables: Vec<Vec<f32>>,
    pruning: f32,
    /// The count that each value has in all classes together before any is seen.
    smoothing: f32,
}

impl<const PARTS: usize> LatentClasses<PARTS> {
    /// The mixture of `starts` models from random beginnings. `sizes` are each part's numbers of values.
    pub fn learn(tuples: &[([Symbol; PARTS], f32)], sizes: [usize; PARTS], options: LatentOptions) -> Self {
        use rayon::prelude::*;
        let from_random = |seed: u64| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let tables = sizes.map(|size| (0..size * options.classes).map(|_| 0.1 + rng.f32()).collect()).into();
            let blank = Self {
                priors: vec![0.0; options.classes],
                tables: Vec::new(),
                pruning: PRUNING,
                smoothing: options.smoothing,
            };
            em::run(blank.maximise(tables), tuples, options.iterations)
        };
        Self::mixture(&(0..options.starts).into_par_iter().map(from_random).collect::<Vec<_>>(), sizes)
    }

    fn mixture(models: &[Self], sizes: [usize; PARTS]) -> Self {
        let table = |part: usize| {
            let values = (0..sizes[part] as Symbol)
                .flat_map(|value| models.iter().flat_map(move |model| model.row(part, value)));
            values.copied().collect()
        };
        let priors = models.iter().flat_map(|model| &model.priors).map(|prior| prior / models.len() as f32).collect();
        Self { priors, tables: (0..PARTS).map(table).collect(), ..models[0] }
    }

    /// A value's probability in each class.
    pub fn row(&self, part: usize, value: Symbol) -> &[f32] {
        &self.tables[part][value as usize * self.priors.len()..][..self.priors.len()]
    }

    fn by_class(&self, tuple: &[Symbol; PARTS], scores: &mut Vec<f32>) {
        scores.clone_from(&self.priors);
        for (part, &value) in tuple.iter().enumerate() {
            scores.iter_mut().zip(self.row(part, value)).for_each(|(score, probability)| *score *= probability);
        }
    }

    pub fn probability(&self, tuple: &[Symbol; PARTS]) -> f32 {
        let mut scores = Vec::new();
        self.by_class(tuple, &mut scores);
        scores.iter().sum()
    }
}

#[derive(Clone, Copy)]
pub struct LatentOptions {
    pub classes: usize,
    pub starts: u64,
    pub iterations: usize,
    pub smoothing: f32,
}

impl<const PARTS: usize> EmModel for LatentClasses<PARTS> {
    type Observation = ([Symbol; PARTS], f32);
    type Counts = Vec<Vec<f32>>;

    /// One table for each part, and room for a tuple's shares.
    fn no_counts(&self) -> Self::Counts {
        self.tables.iter().map(|table| vec![0.0; table.len()]).chain([Vec::new()]).collect()
    }

    fn expect(&self, (tuple, count): &Self::Observation, counts: &mut Self::Counts) -> f64 {
        let classes = self.priors.len();
        let (tables, spare) = counts.split_at_mut(PARTS);
        let shares = &mut spare[0];
        let least = self.pruning / classes as f32;
        self.by_class(tuple, shares);
        let total = normalise(shares, *count);
        for (table, &value) in tables.iter_mut().zip(tuple) {
            let sums = table[value as usize * classes..].iter_mut().zip(&*shares);
            sums.for_each(|(sum, &share)| *sum += if share >= least { share } else { 0.0 });
        }
        f64::from(count * total.ln())
    }

    fn maximise(&self, mut tables: Self::Counts) -> Self {
        let classes = self.priors.len();
        let mut priors = Vec::new();
        tables.truncate(PARTS);
        for table in &mut tables {
            priors = vec![f32::MIN_POSITIVE; classes];
            for row in table.chunks_mut(classes) {
                row.iter_mut().for_each(|count| *count += self.smoothing / classes as f32);
                priors.iter_mut().zip(row).for_each(|(sum, count)| *sum += *count);
            }
            table.iter_mut().zip(priors.iter().cycle()).for_each(|(count, sum)| *count /= sum);
        }
        normalise(&mut priors, 1.0);
        Self { priors, tables, ..*self }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::learners::testing::assert_near;

    /// Man, woman, number and price, with smile, laugh, increase and fall.
    pub const PAIRS: [([Symbol; 2], f32); 6] =
        [([0, 0], 2.0), ([1, 0], 2.0), ([1, 1], 1.0), ([2, 2], 1.0), ([3, 2], 3.0), ([3, 3], 1.0)];

    fn start(nouns: [f32; 8], pruning: f32) -> LatentClasses<2> {
        LatentClasses { priors: vec![0.5; 2], tables: vec![nouns.into(), vec![0.25; 8]], pruning, smoothing: 0.0 }
    }

    const SLANTED: [f32; 8] = [0.4, 0.1, 0.3, 0.2, 0.2, 0.3, 0.1, 0.4];

    pub fn trained() -> LatentClasses<2> {
        em::run(start(SLANTED, PRUNING), &PAIRS, 10)
    }

    #[test]
    fn the_likelihood_rises_as_worked_out() {
        let likelihood = |nouns, steps| em::step(&em::run(start(nouns, 0.0), &PAIRS, steps), &PAIRS).1 / 10.0;
        assert_near(
            [0, 1, 2, 10].map(|steps| likelihood(SLANTED, steps)),
            [-2.772589, -2.294999, -2.050814, -1.780257],
        );
        assert_near([likelihood([0.25; 8], 10)], [-2.473404]);
        let next = em::step(&start(SLANTED, 0.0), &PAIRS).0;
        assert_near([next.priors[0], next.row(0, 0)[0], next.row(1, 0)[0]], [0.46, 0.347826, 0.608696]);
    }

    #[test]
    fn a_syllable_has_the_product_of_its_parts_in_a_class() {
        let tables = vec![vec![0.282], vec![0.999], vec![0.121]];
        let class = LatentClasses::<3> { priors: vec![0.212], tables, pruning: 0.0, smoothing: 0.0 };
        assert_near([100.0 * class.probability(&[0; 3])], [0.7227]);
    }

    #[test]
    fn unseen_pairs_within_a_class_become_possible() {
        let model = trained();
        assert_near([[0, 1], [2, 3], [2, 0]].map(|pair| model.probability(&pair)), [0.04, 0.02, 0.0]);
        assert_eq!((0..16).filter(|pair| model.probability(&[pair / 4, pair % 4]) > 0.0).count(), 8);
    }
}
