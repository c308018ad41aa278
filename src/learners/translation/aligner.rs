//! Which words translate which: IBM's first model, with a prior for words that stand alike or are spelt alike.

use rustc_hash::FxHashMap;

use crate::learners::corpus::{BOUNDARY, Symbol};
use crate::learners::em::{self, Learner, share_out};
use crate::learners::information::attraction;

/// Of the diagonal, in words.
const SPREAD: f32 = 3.0;
/// German verbs stand far from the diagonal.
const ANYWHERE: f32 = 0.3;
const UNTRANSLATED: f32 = 0.08;
/// How many times likelier a link is between words that are spelt the same.
const COGNATE: f32 = 30.0;
/// Without it, a rare word would claim all that the others leave.
const SMOOTHING: f32 = 2.0;
const ITERATIONS: usize = 8;

pub type Table = FxHashMap<[Symbol; 2], f32>;

pub fn nearness(distance: f32) -> f32 {
    (-distance * distance / (2.0 * SPREAD * SPREAD)).exp()
}

/// For the word at `at` among `count`, its share of each place among `others`.
pub fn diagonal(at: usize, count: usize, others: usize) -> Vec<f32> {
    let centre = (at as f32 + 0.5) * others as f32 / count as f32 - 0.5;
    let mut shares: Vec<f32> = (0..others).map(|other| nearness(other as f32 - centre)).collect();
    share_out(&mut shares, 1.0);
    shares
}

/// The attraction of each two things, from how often they are counted together.
pub fn attractions(counts: impl Iterator<Item = ([Symbol; 2], f32)>) -> Table {
    let (mut table, mut margins, mut all) = (Table::default(), FxHashMap::<(usize, Symbol), f64>::default(), 0.0);
    for (pair, count) in counts {
        *table.entry(pair).or_default() += count;
        (0..2).for_each(|side| *margins.entry((side, pair[side])).or_default() += f64::from(count));
        all += f64::from(count);
    }
    table.iter_mut().for_each(|(&[a, b], count)| {
        *count = attraction((*count).into(), margins[&(0, a)], margins[&(1, b)], all) as f32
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
pub type Choice = (Symbol, Vec<(Symbol, f32)>);

/// `likeness` of two spellings lies between 0 and 1.
pub fn choices(from: &[Symbol], to: &[Symbol], likeness: impl Fn(Symbol, Symbol) -> f32) -> Vec<Choice> {
    let choice = |(at, &word): (usize, &Symbol)| {
        let prior = |(&origin, share): (&Symbol, f32)| {
            (origin, (ANYWHERE / from.len() as f32 + (1.0 - ANYWHERE) * share) * COGNATE.powf(likeness(origin, word)))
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
pub struct Aligner(Table);

impl Aligner {
    pub fn learn(choices: &[Choice]) -> Self {
        em::run(Self::default(), choices, ITERATIONS)
    }

    /// The probability of each origin, and their sum before they were normalised.
    pub fn posteriors(&self, (word, origins): &Choice) -> (Vec<f32>, f32) {
        let chance = |origin: Symbol| self.0.get(&[origin, *word]).copied().unwrap_or(1.0);
        let mut shares: Vec<f32> = origins.iter().map(|&(origin, prior)| prior * chance(origin)).collect();
        let total = share_out(&mut shares, 1.0);
        (shares, total)
    }
}

impl Learner for Aligner {
    type Observation = Choice;
    type Counts = Table;

    fn no_counts(&self) -> Table {
        Table::default()
    }

    fn expect(&self, choice @ (word, origins): &Choice, counts: &mut Table) -> f64 {
        let (shares, total) = self.posteriors(choice);
        origins
            .iter()
            .zip(shares)
            .for_each(|((origin, _), share)| *counts.entry([*origin, *word]).or_default() += share);
        total.ln().into()
    }

    fn maximise(&self, mut counts: Table) -> Self {
        let mut totals = FxHashMap::<Symbol, f32>::default();
        counts.iter().for_each(|([origin, _], count)| *totals.entry(*origin).or_insert(SMOOTHING) += count);
        counts.iter_mut().for_each(|([origin, _], count)| *count /= totals[origin]);
        Self(counts)
    }
}
