//! Similarities between the sentences on the two sides of each gap, at several scales.

use std::ops::Range;

/// The sizes of the windows on each side, in sentences.
const WINDOWS: [usize; 5] = [1, 2, 4, 8, 16];
const BAND: usize = 32;
pub const FEATURES: usize = 2 * WINDOWS.len() + 9;

/// For each sentence, the dot product of its vector with its own and with each that follows closely.
pub struct GramBand(Vec<[f32; BAND]>);

impl GramBand {
    pub fn new(sentences: usize, product: impl Fn(usize, usize) -> f32) -> Self {
        let row =
            |at: usize| std::array::from_fn(|ahead| if at + ahead < sentences { product(at, at + ahead) } else { 0.0 });
        Self((0..sentences).map(row).collect())
    }

    fn product(&self, one: usize, other: usize) -> f32 {
        self.0[one.min(other)][one.abs_diff(other)]
    }

    fn sum(&self, one: &Range<usize>, other: &Range<usize>) -> f32 {
        one.clone().map(|one| other.clone().map(|other| self.product(one, other)).sum::<f32>()).sum()
    }

    /// The cosine of the sums of two runs' vectors.
    fn cosine(&self, one: Range<usize>, other: Range<usize>) -> f32 {
        self.sum(&one, &other) / (self.sum(&one, &one) * self.sum(&other, &other)).max(1e-9).sqrt()
    }

    /// The cosines of each sentence of one run with each later one of another.
    fn pairs(&self, early: Range<usize>, late: Range<usize>) -> impl Iterator<Item = f32> {
        let pairs = early.flat_map(move |one| (late.start.max(one + 1)..late.end).map(move |other| (one, other)));
        pairs.map(|(one, other)| self.cosine(one..one + 1, other..other + 1))
    }

    /// For each sentence, the features of the gap before it.
    pub fn features(&self) -> Vec<[f32; FEATURES]> {
        let count = self.0.len();
        let before = |at: usize, size: usize| at.saturating_sub(size)..at;
        let from = |at: usize, size: usize| at.min(count)..count.min(at + size);
        let across =
            WINDOWS.map(|size| Vec::from_iter((0..count).map(|at| self.cosine(before(at, size), from(at, size)))));
        let standard = across.each_ref().map(|values| standardised(values));
        let row = |at: usize| {
            let highest = |size: usize| self.pairs(before(at, size), from(at, size)).fold(0.0, f32::max);
            let mean = |early, late| mean(self.pairs(early, late));
            let own = [
                self.cosine(before(at, 4), from(at, 1)),
                self.cosine(before(at, 16), from(at, 1)),
                self.cosine(from(at, 1), from(at + 1, 4)),
                self.cosine(from(at, 1), from(at + 1, 16)),
                highest(3),
                highest(8),
                2.0 * mean(before(at, 4), from(at, 4)),
                2.0 * mean(before(at, 4), before(at, 4)),
                2.0 * mean(from(at, 4), from(at, 4)),
            ];
            let cosines = across.iter().map(|values| values[at]).chain(own).map(|cosine| 3.0 * cosine);
            let mut values = cosines.chain(standard.iter().map(|values| values[at]));
            std::array::from_fn(|_| values.next().expect("there is a value for each feature"))
        };
        (0..count).map(row).collect()
    }
}

pub fn mean(values: impl Iterator<Item = f32>) -> f32 {
    let (sum, count) = values.fold((0.0, 0.0_f32), |(sum, count), value| (sum + value, count + 1.0));
    sum / count.max(1.0)
}

/// The values in standard deviations from their mean, which makes programmes and embedders comparable.
pub fn standardised(values: &[f32]) -> Vec<f32> {
    let centre = mean(values.iter().copied());
    let spread = mean(values.iter().map(|value| (value - centre).powi(2))).sqrt() + 0.03;
    values.iter().map(|value| ((value - centre) / spread).clamp(-4.0, 4.0)).collect()
}
