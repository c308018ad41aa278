//! Distributional clustering: a symbol is described by the classes around it, and both are refined in turn.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::clustering::Clustering;
use crate::learners::corpus::{BOUNDARY, Symbol, by_frequency, counts};

pub const NEAR: &[RangeInclusive<isize>] = &[-1..=-1, 1..=1];
pub const WIDE: &[RangeInclusive<isize>] = &[-3..=-1, -1..=-1, 1..=1, 1..=3];
const ROUNDS: usize = 8;
/// With more classes, the histograms are too sparse. The last round subdivides them.
const MOST_ITERATED: usize = 64;

pub struct ContextClustering {
    pub classes: usize,
    pub windows: &'static [RangeInclusive<isize>],
    /// Rarer symbols get no class.
    pub least: u32,
    pub fuzzy: bool,
}

/// Puts each count's rank in its place. Equal counts share theirs.
fn rank(counts: &mut [f32]) {
    let mut sorted = counts.to_vec();
    sorted.sort_by(f32::total_cmp);
    for count in counts {
        *count = (sorted.partition_point(|other| other < count) + sorted.partition_point(|other| other <= count) + 1)
            as f32
            / 2.0;
    }
}

impl ContextClustering {
    /// A row of ranked histograms for each symbol that has a place among the `labels`.
    fn describe(
        &self,
        sentences: &[Vec<Symbol>],
        places: &[Option<usize>],
        labels: &[usize],
        classes: usize,
    ) -> Vec<f32> {
        let row = self.windows.len() * classes;
        let place = |symbol: &Symbol| places[*symbol as usize];
        let mut table = vec![0.0; labels.len() * row];
        for sentence in sentences {
            for (at, own) in sentence.iter().enumerate().filter_map(|(at, symbol)| Some((at, place(symbol)?))) {
                for (window, offsets) in self.windows.iter().enumerate() {
                    let around =
                        offsets.clone().filter_map(|offset| place(sentence.get(at.checked_add_signed(offset)?)?));
                    around.for_each(|other| table[own * row + window * classes + labels[other]] += 1.0);
                }
            }
        }
        table.par_chunks_mut(classes).for_each(rank);
        table
    }

    /// For each symbol, a class from 1 on, or the boundary for none.
    pub fn classify(&self, sentences: &[Vec<Symbol>], symbols: usize) -> Vec<Symbol> {
        let counts = counts(sentences, symbols);
        let mut places = vec![None; symbols];
        let mut members = by_frequency(&counts);
        members.retain(|&symbol| counts[symbol as usize] >= self.least);
        members.iter().enumerate().for_each(|(at, &symbol)| places[symbol as usize] = Some(at));
        let wanted = self.classes.min(members.len());
        let iterated = wanted.min(MOST_ITERATED);
        let mut labels: Vec<usize> = (0..members.len()).map(|at| at.min(iterated - 1)).collect();
        for round in (1..=ROUNDS).filter(|_| wanted > 0) {
            let table = self.describe(sentences, &places, &labels, iterated);
            let mut clustering = Clustering::new(table.chunks(table.len() / members.len()).collect(), labels, iterated);
            if round == ROUNDS {
                clustering.subdivide(wanted);
            }
            clustering.settle();
            if round == ROUNDS && self.fuzzy {
                clustering.soften();
            }
            labels = clustering.labels;
        }
        places.into_iter().map(|place| place.map_or(BOUNDARY, |at| labels[at] as Symbol + 1)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_context_is_the_ranks_of_its_classes() {
        let contexts = ContextClustering { classes: 5, windows: NEAR, least: 1, fuzzy: false };
        let places = [None, Some(0), Some(1), Some(2), Some(3), Some(4)];
        let table = contexts.describe(&super::super::tests::letters().sentences, &places, &[0, 1, 2, 3, 4], 5);
        assert_eq!(table[15..20], [2.0, 2.0, 5.0, 4.0, 2.0]);
    }
}
