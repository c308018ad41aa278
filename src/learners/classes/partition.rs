//! A partition of the words into classes, its cost, and the incremental cost of moving one word.

use super::bigrams::BigramCounts;
use crate::learners::corpus::Symbol;

/// What leaving one out takes from each seen pair of classes.
const DISCOUNT: f64 = 0.75;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Criterion {
    Likelihood,
    LeaveOneOut,
}

/// A criterion's terms for each count, since the logarithms would be most of the work.
pub struct Costs {
    criterion: Criterion,
    of_class: Vec<f64>,
    of_cell: Vec<f64>,
    /// The number of classes, including the boundary's.
    pub classes: usize,
}

fn times_log(count: f64, of: f64) -> f64 {
    if of > 0.0 { count * of.ln() } else { 0.0 }
}

impl Costs {
    pub fn new(criterion: Criterion, classes: usize, pairs: &BigramCounts) -> Self {
        let table = |less: f64| (0..=pairs.total()).map(|count| times_log(count as f64, count as f64 - less)).collect();
        let less = if criterion == Criterion::Likelihood { [0.0, 0.0] } else { [1.0, 1.0 + DISCOUNT] };
        Self { criterion, of_class: table(less[0]), of_cell: table(less[1]), classes: classes + 1 }
    }

    /// What the pairs that were seen once gain from the mass that discounting has freed.
    fn of_unseen(&self, Cells { seen, once }: Cells) -> f64 {
        let unseen = (self.classes * self.classes) as f64 - f64::from(seen);
        times_log(once.into(), DISCOUNT * f64::from(seen - 1) / (unseen + 1.0))
    }
}

/// How many pairs of classes occur at all, and just once.
#[derive(Clone, Copy, Default)]
struct Cells {
    seen: i32,
    once: i32,
}

impl Cells {
    fn note(&mut self, before: u32, after: u32) {
        self.seen += i32::from(after > 0) - i32::from(before > 0);
        self.once += i32::from(after == 1) - i32::from(before == 1);
    }
}

/// A word's neighbours on one side, summed by class.
#[derive(Default)]
struct Side {
    counts: Vec<u32>,
    classes: Vec<usize>,
}

impl Side {
    fn gather(&mut self, neighbours: &[(Symbol, u32)], labels: &[Symbol]) {
        self.classes.drain(..).for_each(|class| self.counts[class] = 0);
        for &(word, count) in neighbours {
            let class = labels[word as usize] as usize;
            if self.counts[class] == 0 {
                self.classes.push(class);
            }
            self.counts[class] += count;
        }
    }
}

/// The word that is being moved.
struct MovingWord {
    before: Side,
    after: Side,
    repeats: u32,
    count: u32,
}

impl MovingWord {
    /// Visits each cell that it adds to as a member of `class`, once.
    #[inline]
    fn cells(&self, class: usize, width: usize, mut visit: impl FnMut(usize, u32)) {
        let Self { before, after, .. } = self;
        for &other in after.classes.iter().filter(|&&other| other != class) {
            visit(class * width + other, after.counts[other]);
        }
        for &other in before.classes.iter().filter(|&&other| other != class) {
            visit(other * width + class, before.counts[other]);
        }
        visit(class * width + class, self.repeats + before.counts[class] + after.counts[class]);
    }
}

pub struct Partition<'a> {
    pub pairs: &'a BigramCounts,
    pub costs: &'a Costs,
    /// The boundary is alone in class 0.
    pub labels: Vec<Symbol>,
    pub cost: f64,
    /// How often each class follows each other.
    table: Vec<u32>,
    sizes: Vec<u32>,
    cells: Cells,
    moving: MovingWord,
}

impl<'a> Partition<'a> {
    pub fn new(pairs: &'a BigramCounts, costs: &'a Costs, labels: Vec<Symbol>) -> Self {
        let width = costs.classes;
        let mut table = vec![0; width * width];
        let mut sizes = vec![0; width];
        let mut cells = Cells::default();
        for (first, second, count) in pairs.relabelled(&labels) {
            table[first as usize * width + second as usize] += count;
            sizes[first as usize] += count;
        }
        table.iter().for_each(|&count| cells.note(0, count));
        let sum = |counts: &[u32], terms: &[f64]| counts.iter().map(|&count| terms[count as usize]).sum::<f64>();
        let unseen = if costs.criterion == Criterion::LeaveOneOut { costs.of_unseen(cells) } else { 0.0 };
        let cost = 2.0 * sum(&sizes, &costs.of_class) - sum(&table, &costs.of_cell) - unseen;
        let side = || Side { counts: vec![0; width], classes: Vec::new() };
        let moving = MovingWord { before: side(), after: side(), repeats: 0, count: 0 };
        Self { pairs, costs, labels, cost, table, sizes, cells, moving }
    }

    /// Prices moving the word to the cheapest other of `targets`, and moves it if `accepts` that price, which it gives.
    pub fn offer(&mut self, word: Symbol, targets: std::ops::Range<usize>, accepts: impl FnOnce(f64) -> bool) -> f64 {
        let word = word as usize;
        let own = &self.pairs.neighbours[word];
        let home = self.labels[word] as usize;
        self.moving.before.gather(&own.before, &self.labels);
        self.moving.after.gather(&own.after, &self.labels);
        self.moving.repeats = own.repeats;
        self.moving.count = self.pairs.counts[word];
        self.shift(home, |sum, count| sum - count);
        let prices = targets.filter(|&class| class != home).map(|class| (self.price(class), class));
        let (price, mut class) =
            prices.fold((f64::INFINITY, home), |best, next| if next.0 < best.0 { next } else { best });
        let change = price - self.price(home);
        if change.is_finite() && accepts(change) {
            self.cost += change;
        } else {
            class = home;
        }
        self.shift(class, |sum, count| sum + count);
        self.labels[word] = class as Symbol;
        change
    }

    fn shift(&mut self, class: usize, apply: impl Fn(u32, u32) -> u32) {
        self.sizes[class] = apply(self.sizes[class], self.moving.count);
        self.moving.cells(class, self.costs.classes, |cell, count| {
            let before = self.table[cell];
            self.table[cell] = apply(before, count);
            self.cells.note(before, self.table[cell]);
        });
    }

    /// The cost of putting the moving word into `class`, up to a constant.
    fn price(&self, class: usize) -> f64 {
        let Costs { criterion, of_class, of_cell, classes } = self.costs;
        let growth = |terms: &[f64], from: u32, by: u32| terms[(from + by) as usize] - terms[from as usize];
        let mut price = 2.0 * growth(of_class, self.sizes[class], self.moving.count);
        self.moving.cells(class, *classes, |cell, count| price -= growth(of_cell, self.table[cell], count));
        if *criterion == Criterion::LeaveOneOut {
            let mut cells = self.cells;
            self.moving.cells(class, *classes, |cell, count| cells.note(self.table[cell], self.table[cell] + count));
            price -= self.costs.of_unseen(cells);
        }
        price
    }
}

/// The perplexity of the class bigrams on the text that they were counted in.
pub fn training_perplexity(pairs: &BigramCounts, classes: usize, labels: &[Symbol]) -> f64 {
    let costs = Costs::new(Criterion::Likelihood, classes, pairs);
    let of_words: f64 = pairs.counts.iter().map(|&count| costs.of_class[count as usize]).sum();
    ((Partition::new(pairs, &costs, labels.to_vec()).cost - of_words) / pairs.total() as f64).exp()
}
