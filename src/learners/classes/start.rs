//! The partitions that a search can start from.

use super::bigrams::BigramCounts;
use crate::learners::corpus::{Symbol, by_frequency};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum InitialPartition {
    AllInOne,
    Random,
    /// The commonest words alone, and the rest together
    Frequent,
    /// Half as many alone, and a class each for what precedes and what follows them
    Neighbours,
}

impl InitialPartition {
    /// `classes` counts the boundary's.
    pub fn labels(self, pairs: &BigramCounts, classes: usize, rng: &mut fastrand::Rng) -> Vec<Symbol> {
        let words = by_frequency(&pairs.counts);
        let last = classes as Symbol - 1;
        let mut labels = vec![last; pairs.counts.len()];
        labels[0] = 0;
        let alone = match self {
            Self::AllInOne | Self::Random => 0,
            Self::Frequent => last - 1,
            Self::Neighbours => last / 2,
        };
        words.iter().zip(1..=alone).for_each(|(&word, class)| labels[word as usize] = class);
        match self {
            Self::Random => labels[1..].fill_with(|| rng.u32(1..=last)),
            Self::Neighbours => {
                let mut class = alone + 1;
                let of_words = words.iter().map(|&word| &pairs.neighbours[word as usize]);
                for side in of_words.flat_map(|own| [&own.before, &own.after]) {
                    let free: Vec<_> = side.iter().filter(|(word, _)| labels[*word as usize] == last).collect();
                    free.iter().for_each(|(word, _)| labels[*word as usize] = class);
                    class = last.min(class + u32::from(!free.is_empty()));
                }
            }
            Self::AllInOne | Self::Frequent => {}
        }
        labels
    }
}
