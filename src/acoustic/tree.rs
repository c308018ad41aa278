//! State tying: a phonetic decision tree clusters the states of triphones.
//!
//! Its questions come from clustering the phones by their sound, so it needs no knowledge of the language.

use std::collections::BTreeMap;

use nalgebra::DVector;
use serde::{Deserialize, Serialize};

use super::dictionary::{Phone, SILENCE};

pub const STATES_PER_PHONE: usize = 3;
pub const SILENT_STATE: usize = 0;
const LEAST_FRAMES: f64 = 50.0;

/// One state of a phone between its neighbours in the word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TriphoneState {
    pub phone: Phone,
    place: u8,
    neighbours: [Phone; 2],
}

impl TriphoneState {
    pub const PAUSE: Self = Self { phone: SILENCE, place: 0, neighbours: [SILENCE; 2] };

    pub fn of_word(phones: &[Phone]) -> Vec<Self> {
        let states = |threes: &[Phone]| {
            let phone = threes[1];
            let neighbours = [threes[0], threes[2]];
            (0..STATES_PER_PHONE as u8).map(move |place| Self { phone, place, neighbours })
        };
        [&[SILENCE], phones, &[SILENCE]].concat().windows(3).flat_map(states).collect()
    }

    /// Silence has one state, and each other phone three.
    fn root(self) -> usize {
        (STATES_PER_PHONE * usize::from(self.phone) + usize::from(self.place)).saturating_sub(STATES_PER_PHONE - 1)
    }
}

#[derive(Clone, Serialize, Deserialize)]
enum TyingNode {
    Leaf(usize),
    /// Whether the neighbour on this side is one of these. The node for no follows that for `yes`.
    Question {
        side: usize,
        phones: Vec<Phone>,
        yes: usize,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TyingTree {
    /// The roots come first.
    nodes: Vec<TyingNode>,
    pub states: usize,
}

/// A count, the sums of each value, and those of its square.
#[derive(Clone)]
struct Sums(DVector<f64>);

impl Sums {
    /// The log likelihood of the frames under their own diagonal Gaussian, but for a constant.
    fn likelihood(&self) -> f64 {
        let count = self.0[0].max(1.0);
        let width = self.0.len() / 2;
        let variance = |at: usize| (self.0[width + at] / count - (self.0[at] / count).powi(2)).max(0.05);
        -0.5 * self.0[0] * (1..=width).map(|at| variance(at).ln()).sum::<f64>()
    }
}

/// The questions: every phone alone, and every cluster on the way from there to one.
fn questions(seen: &BTreeMap<TriphoneState, Sums>, phones: usize, size: usize) -> Vec<Vec<Phone>> {
    let mut clusters =
        Vec::from_iter((0..phones as Phone).map(|phone| (vec![phone], vec![DVector::zeros(size); STATES_PER_PHONE])));
    seen.iter().for_each(|(label, sums)| clusters[usize::from(label.phone)].1[usize::from(label.place)] += &sums.0);
    // The clusters get equal sizes, so that rare phones do not all join the first cluster that they meet.
    clusters.iter_mut().flat_map(|cluster| &mut cluster.1).for_each(|sums| *sums /= sums[0].max(1.0) / 100.0);
    let mut questions: Vec<Vec<Phone>> = clusters.iter().map(|cluster| cluster.0.clone()).collect();
    clusters.remove(SILENCE.into());
    while clusters.len() > 1 {
        let loss = |a: usize, b: usize| {
            let of_place = |(a, b): (&DVector<f64>, &DVector<f64>)| {
                Sums(a.clone()).likelihood() + Sums(b.clone()).likelihood() - Sums(a + b).likelihood()
            };
            clusters[a].1.iter().zip(&clusters[b].1).map(of_place).sum::<f64>()
        };
        let pairs = (1..clusters.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let Some((_, a, b)) = pairs.map(|(a, b)| (loss(a, b), a, b)).min_by(|x, y| x.0.total_cmp(&y.0)) else { break };
        let (phones, sums) = clusters.remove(b);
        clusters[a].0.extend(phones);
        clusters[a].1.iter_mut().zip(sums).for_each(|(own, other)| *own += other);
        questions.push(clusters[a].0.clone());
    }
    questions
}

/// A leaf with its labels, and the best way to split it: the gain, the side and the question.
struct OpenLeaf<'a> {
    node: usize,
    labels: Vec<(&'a TriphoneState, &'a Sums)>,
    best: Option<(f64, usize, &'a [Phone])>,
}

impl<'a> OpenLeaf<'a> {
    fn new(node: usize, labels: Vec<(&'a TriphoneState, &'a Sums)>, questions: &'a [Vec<Phone>], size: usize) -> Self {
        let total = |wanted: &dyn Fn(&TriphoneState) -> bool| {
            Sums(
                labels
                    .iter()
                    .filter(|(label, _)| wanted(label))
                    .fold(DVector::zeros(size), |total, (_, sums)| total + &sums.0),
            )
        };
        let all = total(&|_| true);
        let gain = |(side, phones): (usize, &'a Vec<Phone>)| {
            let yes = total(&|label| phones.contains(&label.neighbours[side]));
            let no = Sums(&all.0 - &yes.0);
            (yes.0[0].min(no.0[0]) >= LEAST_FRAMES)
                .then(|| (yes.likelihood() + no.likelihood() - all.likelihood(), side, &phones[..]))
        };
        let ways = questions.iter().flat_map(|phones| [(0, phones), (1, phones)]);
        let best = ways.filter_map(gain).max_by(|a, b| a.0.total_cmp(&b.0));
        Self { node, labels, best }
    }
}

impl TyingTree {
    pub fn monophones(phones: usize) -> Self {
        let states = 1 + STATES_PER_PHONE * (phones - 1);
        Self { nodes: (0..states).map(TyingNode::Leaf).collect(), states }
    }

    /// Always splits the leaf that gains most, up to `most` states.
    pub fn grow<'a>(frames: impl Iterator<Item = (&'a [f32], TriphoneState)>, phones: usize, most: usize) -> Self {
        let mut seen = BTreeMap::<TriphoneState, Sums>::new();
        let mut size = 1;
        for (frame, label) in frames {
            size = 2 * frame.len() + 1;
            let terms = [1.0].into_iter().chain(frame.iter().copied()).chain(frame.iter().map(|value| value * value));
            let sums = seen.entry(label).or_insert_with(|| Sums(DVector::zeros(size)));
            sums.0.iter_mut().zip(terms).for_each(|(sum, term)| *sum += f64::from(term));
        }
        let mut tree = Self::monophones(phones);
        let questions = questions(&seen, phones, size);
        let of_root = |root| {
            OpenLeaf::new(root, seen.iter().filter(|(label, _)| label.root() == root).collect(), &questions, size)
        };
        let mut leaves: Vec<OpenLeaf<'_>> = (0..tree.states).map(of_root).collect();
        while tree.states < most {
            leaves.sort_by(|a, b| a.best.map_or(0.0, |best| best.0).total_cmp(&b.best.map_or(0.0, |best| best.0)));
            let Some(OpenLeaf { node, labels, best: Some((_, side, phones)) }) = leaves.pop() else { break };
            let yes = tree.nodes.len();
            let leaf =
                std::mem::replace(&mut tree.nodes[node], TyingNode::Question { side, phones: phones.into(), yes });
            tree.nodes.extend([leaf, TyingNode::Leaf(tree.states)]);
            tree.states += 1;
            let (with, without) = labels.into_iter().partition(|(label, _)| phones.contains(&label.neighbours[side]));
            leaves.extend([
                OpenLeaf::new(yes, with, &questions, size),
                OpenLeaf::new(yes + 1, without, &questions, size),
            ]);
        }
        tree
    }

    pub fn state(&self, label: TriphoneState) -> usize {
        let mut at = label.root();
        loop {
            match &self.nodes[at] {
                TyingNode::Leaf(state) => return *state,
                TyingNode::Question { side, phones, yes } => {
                    at = yes + usize::from(!phones.contains(&label.neighbours[*side]))
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_splits_where_a_neighbour_changes_the_sound_and_places_unseen_contexts_by_their_like() {
        // Phones 2 and 3 sound alike, as do 4 and 5. Phone 1 starts differently after the two kinds.
        let utterance = |phone: Phone| [0.0_f32, 0.0, 4.0, 4.2, -4.0, -4.2][usize::from(phone)];
        let mut frames = Vec::new();
        for word in [&[2, 1][..], &[3, 1], &[4, 1], &[1], &[5]] {
            for label in TriphoneState::of_word(word) {
                let value = if (label.phone, label.place) == (1, 0) {
                    utterance(label.neighbours[0]).max(0.0)
                } else {
                    utterance(label.phone)
                };
                frames.extend((0..100).map(|at| ([value + (at % 2) as f32], label)));
            }
        }
        let plain = TyingTree::monophones(6);
        let tree = TyingTree::grow(frames.iter().map(|(frame, label)| (&frame[..], *label)), 6, plain.states + 1);
        let [a, b, c, unseen] = [2, 3, 4, 5].map(|left| tree.state(TriphoneState::of_word(&[left, 1])[3]));
        assert!(a == b && b != c && c == unseen && tree.state(TriphoneState::PAUSE) == SILENT_STATE);
    }
}
