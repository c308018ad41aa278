//! Split-merge training: grows an HMM from one state by splitting all, training, and merging the twins that gained
//! least.

mod emissions;
mod markov;

pub use emissions::{Discrete, Emission, Normal};
pub use markov::Markov;

#[derive(Clone, Copy)]
pub struct SplitSchedule {
    pub rounds: usize,
    /// The iterations of Baum-Welch after each split and each merge.
    pub iterations: usize,
    /// The noise of a split, from 0 to 1. Twins without it would stay alike.
    pub noise: f64,
    /// Twins merge if that loses less than this share of what the most useful pair would.
    pub threshold: f64,
}

fn halves(chance: f64, tilt: f64) -> [f64; 2] {
    [chance / 2.0 * (1.0 + tilt), chance / 2.0 * (1.0 - tilt)]
}

impl<E: Emission> Markov<E> {
    /// State `i` becomes `2i` and `2i + 1`.
    pub fn split(&self, noise: f64, random: &mut fastrand::Rng) -> Self {
        let emissions = self.emissions.iter().flat_map(|emission| emission.split(noise, random)).collect();
        let mut divide = |row: &Vec<f64>| row.iter().flat_map(|&chance| halves(chance, noise * random.f64())).collect();
        Self {
            start: divide(&self.start),
            steps: self.steps.iter().flat_map(|row| [row, row]).map(divide).collect(),
            stop: self.stop.iter().flat_map(|&stop| [stop; 2]).collect(),
            emissions,
        }
    }

    /// Rejoins these pairs of twins, each weighted by its `occupancy`.
    fn merged(&self, pairs: &[usize], occupancy: &[f64]) -> Self {
        // A group is its two states and the second's share. A state that stays is a group with itself.
        let group = |pair: usize| match (2 * pair, 2 * pair + 1) {
            (a, b) if pairs.contains(&pair) => {
                vec![(a, b, (occupancy[b] + 1e-12) / (occupancy[a] + occupancy[b] + 2e-12))]
            }
            (a, b) => vec![(a, a, 0.0), (b, b, 0.0)],
        };
        let groups: Vec<(usize, usize, f64)> = (0..self.states() / 2).flat_map(group).collect();
        let into =
            |row: &[f64]| Vec::from_iter(groups.iter().map(|&(a, b, _)| row[a] + if a == b { 0.0 } else { row[b] }));
        let mix = |a: f64, b: f64, share: f64| a + share * (b - a);
        let row = |&(a, b, share): &(usize, usize, f64)| {
            into(&self.steps[a]).into_iter().zip(into(&self.steps[b])).map(|(a, b)| mix(a, b, share)).collect()
        };
        Self {
            start: into(&self.start),
            steps: groups.iter().map(row).collect(),
            stop: groups.iter().map(|&(a, b, share)| mix(self.stop[a], self.stop[b], share)).collect(),
            emissions: groups
                .iter()
                .map(|&(a, b, share)| self.emissions[a].merged(&self.emissions[b], share))
                .collect(),
        }
    }

    fn pruned(&self, corpus: &[Vec<E::Observation>], threshold: f64) -> Self {
        let whole = self.log_likelihood(corpus);
        let occupancy = self.occupancy(corpus);
        let losses = Vec::from_iter(
            (0..self.states() / 2).map(|pair| whole - self.merged(&[pair], &occupancy).log_likelihood(corpus)),
        );
        let limit = threshold * losses.iter().copied().fold(0.0, f64::max);
        self.merged(&Vec::from_iter((0..losses.len()).filter(|&pair| losses[pair] <= limit)), &occupancy)
    }

    /// The baseline's start: the same first state, copied with noise until there are `states`.
    pub fn of_copies(emission: &E, states: usize, noise: f64, random: &mut fastrand::Rng) -> Self {
        let emissions = (0..states).flat_map(|_| emission.split(noise, random).into_iter().take(1)).collect();
        let mut row = |total: f64| {
            Discrete::new((0..states).map(|_| 1.0 + noise * random.f64()), 0.0)
                .chances
                .iter()
                .map(|chance| chance * total)
                .collect()
        };
        Self { start: row(1.0), steps: (0..states).map(|_| row(0.5)).collect(), stop: vec![0.5; states], emissions }
    }
}

/// Training stops before the round that makes `held_out` less likely, unless that is empty.
pub fn split_and_merge<E: Emission>(
    first: Markov<E>,
    corpus: &[Vec<E::Observation>],
    held_out: &[Vec<E::Observation>],
    SplitSchedule { rounds, iterations, noise, threshold }: SplitSchedule,
    random: &mut fastrand::Rng,
) -> Markov<E> {
    let mut model = first.baum_welch(corpus, 1);
    for _ in 0..rounds {
        let split = model.split(noise, random).baum_welch(corpus, iterations);
        let next = split.pruned(corpus, threshold).baum_welch(corpus, iterations);
        if next.log_likelihood(held_out) < model.log_likelihood(held_out) {
            break;
        }
        model = next;
    }
    model
}

#[cfg(test)]
mod tests;
