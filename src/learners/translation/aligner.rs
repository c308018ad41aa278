//! Word alignment by IBM Model 1, with a prior for words near the diagonal and for cognates.

use rustc_hash::FxHashMap;

use crate::learners::corpus::{BOUNDARY, Symbol};
use crate::learners::em::{self, EmModel, normalise};
use crate::learners::information::positive_mutual_information;

/// The standard deviation around the diagonal, in words.
const SPREAD: f32 = 3.0;
/// German verbs stand far from the diagonal.
const ANYWHERE: f32 = 0.3;
const UNTRANSLATED: f32 = 0.08;
/// How many times likelier a link is between words that are spelt the same.
const COGNATE: f32 = 30.0;
/// Without smoothing, a rare word would claim all that the others leave.
const SMOOTHING: f32 = 2.0;
const ITERATIONS: usize = 8;

pub type WordPairTable = FxHashMap<[Symbol; 2], f32>;

pub fn gaussian_weight(distance: f32) -> f32 {
    (-distance * distance / (2.0 * SPREAD * SPREAD)).exp()
}

/// For the word at `at` among `count`, its share of each place among `others`.
pub fn diagonal(at: usize, count: usize, others: usize) -> Vec<f32> {
    let centre = (at as f32 + 0.5) * others as f32 / count as f32 - 0.5;
    let mut shares: Vec<f32> = (0..others).map(|other| gaussian_weight(other as f32 - centre)).collect();
    normalise(&mut shares, 1.0);
    shares
}

/// The positive mutual information of each pair, from its co-occurrence counts.
pub fn mutual_informations(counts: impl Iterator<Item = ([Symbol; 2], f32)>) -> WordPairTable {
    let mut table = WordPairTable::default();
    let mut margins = FxHashMap::<(usize, Symbol), f64>::default();
    let mut all = 0.0;
    for (pair, count) in counts {
        *table.entry(pair).or_default() += count;
        (0..2).for_each(|side| *margins.entry((side, pair[side])).or_default() += f64::from(count));
        all += f64::from(count);
    }
    table.iter_mut().for_each(|(&[a, b], count)| {
        *count = positive_mutual_information((*count).into(), margins[&(0, a)], margins[&(1, b)], all) as f32
    });
    table
}

/// Each two words of a pair of sentences, with their share by the diagonal.
pub fn near_the_diagonal<'a>([first, second]: [&'a [Symbol]; 2]) -> impl Iterator<Item = ([Symbol; 2], f32)> + 'a {
    first.iter().enumerate().flat_map(move |(at, &word)| {
        second.iter().zip(diagonal(at, first.len(), second.len())).map(move |(&other, share)| ([word, other], share))
    })
}

/// One word of a sentence, and each word of the other sentence that may have given rise to it, with its prior.
pub type AlignmentChoice = (Symbol, Vec<(Symbol, f32)>);

/// `similarity` of two spellings lies between 0 and 1.
pub fn choices(from: &[Symbol], to: &[Symbol], similarity: impl Fn(Symbol, Symbol) -> f32) -> Vec<AlignmentChoice> {
    let choice = |(at, &word): (usize, &Symbol)| {
        let prior = |(&origin, share): (&Symbol, f32)| {
            (origin, (ANYWHERE / from.len() as f32 + (1.0 - ANYWHERE) * share) * COGNATE.powf(similarity(origin, word)))
        };
        (
            word,
            from.iter().zip(diagonal(at, to.len(), from.len())).map(prior).chain([(BOUNDARY, UNTRANSLATED)]).collect(),
        )
    };
    to.iter().enumerate().map(choice).collect()
}

/// The probability of a word, given its origin. While it is empty, all are alike.
#[derive(Default)]
pub struct WordAligner(WordPairTable);

impl WordAligner {
    pub fn learn(choices: &[AlignmentChoice]) -> Self {
        em::run(Self::default(), choices, ITERATIONS)
    }

    /// The probability of each origin, and their sum before they were normalised.
    pub fn posteriors(&self, (word, origins): &AlignmentChoice) -> (Vec<f32>, f32) {
        let probability = |origin: Symbol| self.0.get(&[origin, *word]).copied().unwrap_or(1.0);
        let mut shares: Vec<f32> = origins.iter().map(|&(origin, prior)| prior * probability(origin)).collect();
        let total = normalise(&mut shares, 1.0);
        (shares, total)
    }
}

impl EmModel for WordAligner {
    type Observation = AlignmentChoice;
    type Counts = WordPairTable;

    fn no_counts(&self) -> WordPairTable {
        WordPairTable::default()
    }

    fn expect(&self, choice @ (word, origins): &AlignmentChoice, counts: &mut WordPairTable) -> f64 {
        let (shares, total) = self.posteriors(choice);
        origins
            .iter()
            .zip(shares)
            .for_each(|((origin, _), share)| *counts.entry([*origin, *word]).or_default() += share);
        total.ln().into()
    }

    fn maximise(&self, mut counts: WordPairTable) -> Self {
        let mut totals = FxHashMap::<Symbol, f32>::default();
        counts.iter().for_each(|([origin, _], count)| *totals.entry(*origin).or_insert(SMOOTHING) += count);
        counts.iter_mut().for_each(|([origin, _], count)| *count /= totals[origin]);
        Self(counts)
    }
}
