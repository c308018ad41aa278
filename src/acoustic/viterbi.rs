//! Viterbi segmentation: the best division of a sequence into runs of classes, each with a minimum length.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub struct ViterbiRun {
    pub class: usize,
    pub steps: Range<usize>,
}

/// `scores` is `[steps][classes]`, and `transition(step, from, to)` scores the move into `step`; all are logarithms.
///
/// The first and last run may be shorter than their minimum, since the sequence may start and end within them.
pub fn best_runs(
    scores: &[Vec<f32>],
    minimum: &[usize],
    transition: impl Fn(usize, usize, usize) -> f32,
) -> Vec<ViterbiRun> {
    let classes = minimum.len();
    // By last step and class: the best score with a run that is long enough, where that run starts, and the class before.
    let mut best: Vec<Vec<(f64, usize, usize)>> = Vec::with_capacity(scores.len());
    // By step and class: the score of holding the class from step 0, and the best way to start a run at this step.
    let mut held: Vec<Vec<f64>> = Vec::new();
    let mut entry: Vec<Vec<(f64, usize)>> = Vec::new();
    for (step, scores_now) in scores.iter().enumerate() {
        let stay = |class| if step == 0 { 0.0 } else { f64::from(transition(step, class, class)) } + f64::from(scores_now[class]);
        held.push((0..classes).map(|class| held.last().map_or(0.0, |held| held[class]) + stay(class)).collect());
        let enter = |to| {
            let moves = best.last().into_iter().flatten().enumerate().filter(|&(from, _)| from != to);
            let moves = moves.map(|(from, way)| (way.0 + f64::from(transition(step, from, to) + scores_now[to]), from));
            moves.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::NEG_INFINITY, to))
        };
        entry.push((0..classes).map(enter).collect());
        let reach = |class: usize| {
            let stayed = best.last().map_or((0.0, 0, class), |ways| ways[class]);
            let latest = (step + 1).saturating_sub(minimum[class]);
            let starts = latest..=if step + 1 == scores.len() { step } else { latest };
            let entered = starts.map(|start| {
                (entry[start][class].0 + held[step][class] - held[start][class], start, entry[start][class].1)
            });
            entered.fold((stayed.0 + stay(class), stayed.1, stayed.2), |a, b| if b.0 > a.0 { b } else { a })
        };
        best.push((0..classes).map(reach).collect());
    }

    let mut runs = Vec::new();
    let mut end = scores.len();
    let mut class =
        best.last().and_then(|ways| (0..classes).max_by(|&a, &b| ways[a].0.total_cmp(&ways[b].0))).unwrap_or(0);
    while end > 0 {
        let (_, start, before) = best[end - 1][class];
        runs.push(ViterbiRun { class, steps: start..end });
        (end, class) = (start, before);
    }
    runs.reverse();
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_rainy_days_are_high_low_low() {
        let first = vec![0.2_f32.ln(), -1e9];
        let rain = vec![0.2_f32.ln(), 0.7_f32.ln()];
        let runs = best_runs(&[first, rain.clone(), rain], &[1, 1], |_, from, to| {
            [[0.75_f32, 0.25], [0.5, 0.5]][from][to].ln()
        });
        assert_eq!(runs, [ViterbiRun { class: 0, steps: 0..1 }, ViterbiRun { class: 1, steps: 1..3 }]);
    }

    #[test]
    fn it_agrees_with_exhaustive_search() {
        let mut random = fastrand::Rng::with_seed(6);
        let minimum = [1, 3, 2];
        let transition = |step: usize, from, to| if from == to { -0.1 } else { -0.2 * (step % 3) as f32 };
        for steps in (0..9).cycle().take(45) {
            let scores: Vec<Vec<f32>> = (0..steps).map(|_| (0..3).map(|_| -3.0 * random.f32()).collect()).collect();
            let total = |path: &Vec<usize>| -> f32 {
                (0..steps)
                    .map(|at| scores[at][path[at]] + if at == 0 { 0.0 } else { transition(at, path[at - 1], path[at]) })
                    .sum()
            };
            let allowed = |path: &Vec<usize>| {
                path.chunk_by(|a, b| a == b)
                    .collect::<Vec<_>>()
                    .iter()
                    .skip(1)
                    .rev()
                    .skip(1)
                    .all(|run| run.len() >= minimum[run[0]])
            };
            let paths =
                (0..3_usize.pow(steps as u32)).map(|n| (0..steps).map(|at| n / 3_usize.pow(at as u32) % 3).collect());
            let expected = paths.filter(allowed).max_by(|a, b| total(a).total_cmp(&total(b))).unwrap();
            let found: Vec<usize> = best_runs(&scores, &minimum, transition)
                .iter()
                .flat_map(|run| vec![run.class; run.steps.len()])
                .collect();
            assert_eq!(found, expected);
        }
    }
}
