//! K-means clustering with split-and-join steps, and fuzzy c-means.

use crate::learners::em::argmax;
use crate::learners::em::softmax;

/// Above 1, a point moves a little too readily, which ends the sweeps sooner.
const CAUTION: f32 = 1.05;
const MOST_SWEEPS: usize = 5;
const MOST_SPLIT_JOINS: usize = 2;
const FUZZINESS: f32 = 1.2;
/// How much a large class attracts, in fuzzy clustering.
const SIZE_WEIGHT: f32 = 6.0;
const FUZZY_PASSES: usize = 5;

#[derive(Clone)]
struct Cluster {
    centre: Vec<f32>,
    size: f32,
}

/// The squared distance. The sum stops once it is beyond `limit`.
fn distance(a: &[f32], b: &[f32], limit: f32) -> f32 {
    let mut sum = 0.0;
    for (a, b) in a.chunks(64).zip(b.chunks(64)) {
        let (a, rest) = a.as_chunks::<8>();
        let (b, other_rest) = b.as_chunks::<8>();
        let mut lanes = [0.0; 8];
        for (a, b) in a.iter().zip(b) {
            (0..8).for_each(|lane| lanes[lane] += (a[lane] - b[lane]).powi(2));
        }
        sum += lanes.into_iter().chain(rest.iter().zip(other_rest).map(|(a, b)| (a - b).powi(2))).sum::<f32>();
        if sum > limit {
            break;
        }
    }
    sum
}

impl Cluster {
    /// Adds a point. A negative `share` removes it.
    fn add(&mut self, point: &[f32], share: f32) {
        self.size += share;
        let pull = share / self.size.max(f32::MIN_POSITIVE);
        self.centre.iter_mut().zip(point).for_each(|(centre, value)| *centre += pull * (value - *centre));
    }

    /// What joining two clusters adds to the error.
    fn join_cost(&self, other: &Self) -> f32 {
        distance(&self.centre, &other.centre, f32::MAX) / (1.0 / self.size + 1.0 / other.size)
    }
}

pub struct Clustering<'a> {
    points: Vec<&'a [f32]>,
    pub labels: Vec<usize>,
    clusters: Vec<Cluster>,
}

impl<'a> Clustering<'a> {
    /// `points` must not be empty.
    pub fn new(points: Vec<&'a [f32]>, labels: Vec<usize>, count: usize) -> Self {
        let mut clusters = vec![Cluster { centre: vec![0.0; points[0].len()], size: 0.0 }; count];
        points.iter().zip(&labels).for_each(|(point, &label)| clusters[label].add(point, 1.0));
        Self { points, labels, clusters }
    }

    fn assign(&mut self, at: usize, class: usize) {
        self.clusters[std::mem::replace(&mut self.labels[at], class)].add(self.points[at], -1.0);
        self.clusters[class].add(self.points[at], 1.0);
    }

    /// Whether any point has moved.
    fn sweep(&mut self, caution: f32) -> bool {
        let mut has_moved = false;
        for at in 0..self.points.len() {
            let point = self.points[at];
            let home = self.labels[at];
            let Cluster { centre, size } = &self.clusters[home];
            if *size < 1.5 {
                continue;
            }
            let mut best = (size / (size - 1.0) * distance(point, centre, f32::MAX) / caution, home);
            for (class, Cluster { centre, size }) in
                self.clusters.iter().enumerate().filter(|(class, _)| *class != home)
            {
                let share = size / (size + 1.0);
                let cost = share * distance(point, centre, best.0 / share);
                best = if cost < best.0 { (cost, class) } else { best };
            }
            if best.1 != home {
                self.assign(at, best.1);
                has_moved = true;
            }
        }
        has_moved
    }

    fn sweep_until_still(&mut self) {
        (0..MOST_SWEEPS).take_while(|_| self.sweep(CAUTION)).count();
    }

    fn members(&self, class: usize) -> Vec<usize> {
        (0..self.points.len()).filter(|&at| self.labels[at] == class).collect()
    }

    /// What cutting a class in two saves, and the members of its second half.
    fn split(&self, class: usize) -> (f32, Vec<usize>) {
        let members = self.members(class);
        if members.len() < 2 {
            return (0.0, Vec::new());
        }
        let points: Vec<&[f32]> = members.iter().map(|&at| self.points[at]).collect();
        let furthest = argmax(points.iter().map(|point| distance(point, &self.clusters[class].centre, f32::MAX)));
        let mut halves = Self::new(points, (0..members.len()).map(|at| usize::from(at == furthest)).collect(), 2);
        halves.sweep_until_still();
        (
            halves.clusters[0].join_cost(&halves.clusters[1]),
            halves.members(1).into_iter().map(|at| members[at]).collect(),
        )
    }

    /// Joins two classes and splits a third, as often as that pays. Whether it did at all.
    fn split_and_join(&mut self) -> bool {
        let all = 0..self.clusters.len();
        let mut splits: Vec<_> = all.clone().map(|class| (self.split(class), class)).collect();
        let pairs = all.clone().flat_map(|a| (0..a).map(move |b| (a, b)));
        let mut joins: Vec<_> = pairs.map(|(a, b)| (self.clusters[a].join_cost(&self.clusters[b]), a, b)).collect();
        splits.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
        joins.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut is_taken = vec![false; all.len()];
        for ((saving, half), class) in splits {
            let mut cheaper = joins.iter().take_while(|join| join.0 < saving && !is_taken[class]);
            if let Some(&(_, freed, kept)) =
                cheaper.find(|(_, a, b)| [a, b].iter().all(|&&one| one != class && !is_taken[one]))
            {
                self.members(freed).into_iter().for_each(|at| self.assign(at, kept));
                half.into_iter().for_each(|at| self.assign(at, freed));
                [class, freed, kept].into_iter().for_each(|class| is_taken[class] = true);
            }
        }
        is_taken.contains(&true)
    }

    pub fn settle(&mut self) {
        self.sweep_until_still();
        for _ in 0..MOST_SPLIT_JOINS {
            if !self.split_and_join() {
                break;
            }
            self.sweep_until_still();
        }
    }

    /// Splits the classes that gain most by it, until there are `count`.
    pub fn subdivide(&mut self, count: usize) {
        let mut splits: Vec<_> = (0..self.clusters.len()).map(|class| self.split(class)).collect();
        while self.clusters.len() < count {
            let class = argmax(splits.iter().map(|split| split.0));
            let new = self.clusters.len();
            self.clusters.push(Cluster { size: 0.0, ..self.clusters[class].clone() });
            std::mem::take(&mut splits[class].1).into_iter().for_each(|at| self.assign(at, new));
            splits[class] = self.split(class);
            splits.push(self.split(new));
        }
    }

    /// Lets each point belong to all classes in part, and labels it by its largest share.
    pub fn soften(&mut self) {
        for _ in 0..FUZZY_PASSES {
            let all: f32 = self.clusters.iter().map(|cluster| cluster.size).sum();
            let mut next = vec![Cluster { size: 0.0, centre: vec![0.0; self.points[0].len()] }; self.clusters.len()];
            for (point, label) in self.points.iter().zip(&mut self.labels) {
                let classes = self.clusters.iter().map(|own| (distance(point, &own.centre, f32::MAX), own.size / all));
                let shares = memberships(classes, FUZZINESS, SIZE_WEIGHT);
                *label = argmax(&shares);
                next.iter_mut().zip(shares).for_each(|(cluster, share)| cluster.add(point, share.powf(FUZZINESS)));
            }
            self.clusters = next;
        }
    }
}

/// A point's fuzzy memberships, from each class's squared distance and its share of all points.
fn memberships(classes: impl Iterator<Item = (f32, f32)>, fuzziness: f32, size_weight: f32) -> Vec<f32> {
    let cost = |(distance, share): (f32, f32)| (distance - size_weight * share.ln()).max(f32::MIN_POSITIVE);
    let mut shares: Vec<f32> = classes.map(|class| -cost(class).ln() / (fuzziness - 1.0)).collect();
    softmax(&mut shares);
    shares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learners::testing::assert_near;

    fn on_a_line<'a>(values: &'a [f32], labels: &[usize]) -> Clustering<'a> {
        Clustering::new(values.chunks(1).collect(), labels.into(), labels.iter().max().unwrap() + 1)
    }

    #[test]
    fn a_point_moves_if_that_clearly_pays() {
        let mut four = on_a_line(&[0.0, 4.0, 5.0, 7.0], &[0, 0, 1, 1]);
        assert!(four.sweep(CAUTION) && four.labels == [0, 1, 1, 1]);
        let mut close = on_a_line(&[0.0, 2.0, 3.96], &[0, 0, 1]);
        assert!(!close.sweep(CAUTION) && close.sweep(1.0));
    }

    #[test]
    fn joining_and_splitting_frees_a_class_of_one() {
        let two = on_a_line(&[0.0, 2.0, 5.0, 7.0, 9.0], &[0, 0, 1, 1, 1]);
        assert_near([two.clusters[0].join_cost(&two.clusters[1])], [43.2]);
        let mut stuck = on_a_line(&[0.0, 1.0, 100.0, 101.0, 110.0, 111.0], &[0, 1, 2, 2, 2, 2]);
        assert!(!stuck.sweep(1.0));
        stuck.settle();
        let hard = stuck.labels.clone();
        assert_eq!(hard.chunk_by(|a, b| a == b).map(<[_]>::len).collect::<Vec<_>>(), [2, 2, 2]);
        stuck.soften();
        assert_eq!(stuck.labels, hard);
    }

    #[test]
    fn memberships_favour_near_and_large_classes() {
        assert_near(memberships([(1.0, 0.5), (4.0, 0.5)].into_iter(), 2.0, 0.0), [0.8, 0.2]);
        assert_near(memberships([(1.0, 0.9), (1.0, 0.1)].into_iter(), 2.0, 1.0), [0.7492, 0.2508]);
    }
}
