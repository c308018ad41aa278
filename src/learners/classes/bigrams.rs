//! Bigram counts, which are all that the exchange algorithm needs of a text.

use rustc_hash::FxHashMap;

use crate::learners::corpus::{BOUNDARY, Symbol, SymbolCorpus};

#[derive(Clone, Default)]
pub struct Neighbours {
    pub before: Vec<(Symbol, u32)>,
    pub after: Vec<(Symbol, u32)>,
    /// How often the word follows itself, which the lists leave out.
    pub repeats: u32,
}

/// Both lists are indexed by symbol.
pub struct BigramCounts {
    pub counts: Vec<u32>,
    pub neighbours: Vec<Neighbours>,
}

impl BigramCounts {
    pub fn of(corpus: &SymbolCorpus) -> Self {
        let pairs = corpus.sentences.iter().flat_map(|words| {
            [&BOUNDARY].into_iter().chain(words).zip(words.iter().chain([&BOUNDARY])).map(|(&a, &b)| (a, b, 1))
        });
        Self::sum(corpus.vocabulary.size(), pairs)
    }

    fn sum(symbols: usize, pairs: impl Iterator<Item = (Symbol, Symbol, u32)>) -> Self {
        let mut sums = FxHashMap::<(Symbol, Symbol), u32>::default();
        pairs.for_each(|(first, second, count)| *sums.entry((first, second)).or_default() += count);
        let mut counts = vec![0; symbols];
        let mut neighbours = vec![Neighbours::default(); symbols];
        for ((first, second), count) in sums {
            counts[first as usize] += count;
            if first == second {
                neighbours[first as usize].repeats = count;
            } else {
                neighbours[first as usize].after.push((second, count));
                neighbours[second as usize].before.push((first, count));
            }
        }
        Self { counts, neighbours }
    }

    /// The bigrams with each word replaced by its label.
    pub fn relabelled<'a>(&'a self, labels: &'a [Symbol]) -> impl Iterator<Item = (Symbol, Symbol, u32)> + 'a {
        self.neighbours.iter().zip(labels).flat_map(move |(own, &label)| {
            let others = own.after.iter().map(move |&(next, count)| (label, labels[next as usize], count));
            others.chain((own.repeats > 0).then_some((label, label, own.repeats)))
        })
    }

    /// The counts with each group as one word.
    pub fn grouped(&self, groups: &[Symbol]) -> Self {
        Self::sum(groups.iter().max().map_or(0, |&last| last as usize + 1), self.relabelled(groups))
    }

    pub fn total(&self) -> usize {
        self.counts.iter().map(|&count| count as usize).sum()
    }
}

/// Numbers the groups of words that share a class in all these partitions, in the order of their first words.
pub fn meet(partitions: &[&[Symbol]]) -> Vec<Symbol> {
    let mut groups = FxHashMap::default();
    let group = |word: usize| {
        let next = groups.len() as Symbol;
        *groups.entry(Vec::from_iter(partitions.iter().map(|labels| labels[word]))).or_insert(next)
    };
    (0..partitions[0].len()).map(group).collect()
}
