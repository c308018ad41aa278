//! Unsupervised topic segmentation by cohesion alone, whose posteriors tell the scorer of items of any length.

use crate::arithmetic::log_add;
use crate::stories::cohesion::{CohesionScorer, TopicCohesion};

const MOST_SENTENCES: usize = 60;
/// Each is the weight of cohesion and the cost of a cut: one for fine topics, and one for coarse ones.
const BY_WORDS: [(f32, f32); 2] = [(0.4, 2.0), (0.25, 4.0)];
const BY_MEANING: [(f32, f32); 2] = [(8.0, 4.0), (5.0, 6.0)];
pub const FEATURES: usize = 2;

/// For each sentence, the scaled log probability that a topic starts with it: by shared words, and by embeddings.
pub fn of(scorer: &CohesionScorer<'_>, sentences: usize) -> [Vec<[f32; FEATURES]>; 2] {
    let runs = Vec::from_iter(
        (0..sentences).map(|at| scorer.cohesion(&Vec::from_iter(at..=sentences.min(at + MOST_SENTENCES)))),
    );
    let of_kind = |scales: [(f32, f32); FEATURES], value: fn(&TopicCohesion) -> f32| {
        let odds = scales.map(|(weight, cost)| log_posteriors(&runs, |run| (weight * value(run) - cost).into()));
        (0..sentences).map(|at| odds.each_ref().map(|odds| odds[at].max(-6.0) / 2.0 + 1.5)).collect()
    };
    [of_kind(BY_WORDS, |run| run.words), of_kind(BY_MEANING, |run| run.semantic)]
}

/// The forward-backward algorithm. `runs` are by first sentence, then by length.
fn log_posteriors(runs: &[Vec<TopicCohesion>], score: impl Fn(&TopicCohesion) -> f64) -> Vec<f32> {
    let count = runs.len();
    let (mut forward, mut backward) = (vec![f64::NEG_INFINITY; count + 1], vec![f64::NEG_INFINITY; count + 1]);
    (forward[0], backward[count]) = (0.0, 0.0);
    let all = || {
        runs.iter()
            .enumerate()
            .flat_map(|(start, runs)| runs.iter().enumerate().map(move |(more, run)| (start, start + more + 1, run)))
    };
    all().for_each(|(start, end, run)| forward[end] = log_add(forward[end], forward[start] + score(run)));
    all().rev().for_each(|(start, end, run)| backward[start] = log_add(backward[start], backward[end] + score(run)));
    (0..count).map(|at| (forward[at] + backward[at] - forward[count]) as f32).collect()
}
