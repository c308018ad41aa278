//! The published worked examples, as recomputed, and models that are known.

use super::*;
use crate::acoustic::states::Gaussian;

fn model(start: &[f64], steps: &[&[f64]], stop: &[f64], emissions: &[&[f64]]) -> Markov<Discrete> {
    Markov {
        start: start.into(),
        steps: steps.iter().map(|row| row.to_vec()).collect(),
        stop: stop.into(),
        emissions: emissions.iter().map(|row| Discrete::new(row.iter().copied(), 0.0)).collect(),
    }
}

/// Start, steps, stop and emissions in a row.
fn numbers(model: &Markov<Discrete>) -> Vec<f64> {
    let emissions = model.emissions.iter().flat_map(|emission| emission.chances.clone()).collect();
    [model.start.clone(), model.steps.concat(), model.stop.clone(), emissions].concat()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], within: f64) {
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < within),
        "{found:?}"
    );
}

/// "er hat hunger" and "er hunger".
fn corpus() -> [Vec<usize>; 2] {
    [vec![0, 1, 2], vec![0, 2]]
}

#[test]
fn scoring_and_one_iteration() {
    let before = model(&[0.3, 0.7], &[&[0.1, 0.7], &[0.3, 0.1]], &[0.2, 0.6], &[&[0.2, 0.5, 0.3], &[0.6, 0.1, 0.3]]);
    let sentence = [vec![0, 1]];
    let after = before.clone().baum_welch(&sentence, 1);
    assert_near(&[&before, &after].map(|model| model.log_likelihood(&sentence).exp()), &[0.01824, 0.260159], 1e-6);
    let expected = [
        0.171053, 0.828947, 0.036765, 0.154412, 0.625, 0.125, 0.808824, 0.25, 0.191176, 0.808824, 0.0, 0.75, 0.25, 0.0,
    ];
    assert_near(&numbers(&after), &expected, 1e-6);
}

#[test]
fn an_exact_split_changes_no_probability_and_leaves_the_twins_alike() {
    let one = model(&[1.0], &[&[0.7]], &[0.3], &[&[0.2, 0.5, 0.3]]);
    let two = one.split(0.0, &mut fastrand::Rng::with_seed(1));
    assert_near(&numbers(&two), &[0.5, 0.5, 0.35, 0.35, 0.35, 0.35, 0.3, 0.3, 0.2, 0.5, 0.3, 0.2, 0.5, 0.3], 1e-9);
    assert_near(&[&one, &two].map(|model| model.log_likelihood(&[vec![0, 1]]).exp()), &[0.021; 2], 1e-9);
    assert_near(&numbers(&two.merged(&[0], &[1.0, 3.0])), &numbers(&one), 1e-9);
    let trained = numbers(&two.baum_welch(&corpus(), 1));
    assert_near(&trained, &[0.5, 0.5, 0.3, 0.3, 0.3, 0.3, 0.4, 0.4, 0.4, 0.2, 0.4, 0.4, 0.2, 0.4], 1e-6);
    assert_near(&halves(0.7, 0.1), &[0.385, 0.315], 1e-9);
    assert_near(&one.emissions[0].tilted([0.5, 0.3, 0.2].into_iter()).chances, &[0.229008, 0.496183, 0.274809], 1e-6);
}

#[test]
fn a_merge_and_its_loss() {
    let two = model(&[0.3, 0.7], &[&[0.2, 0.5], &[0.7, 0.2]], &[0.3, 0.1], &[&[0.1, 0.1, 0.8], &[0.5, 0.4, 0.1]]);
    let even = two.merged(&[0], &[1.0; 2]);
    let weighted = two.merged(&[0], &two.occupancy(&corpus()));
    assert_near(&numbers(&even), &[1.0, 0.8, 0.2, 0.3, 0.25, 0.45], 1e-9);
    assert_near(&weighted.steps[0], &[0.807203], 1e-6);
    assert_near(
        &[&two, &even, &weighted].map(|model| model.log_likelihood(&corpus())),
        &[-7.741618, -9.279562, -9.305224],
        1e-6,
    );
}

fn draw(chances: &[f64], random: &mut fastrand::Rng) -> usize {
    let drawn = random.f64();
    (1..=chances.len()).take_while(|&count| chances[..count].iter().sum::<f64>() < drawn).count()
}

/// Three states in a ring, which emit mostly their own number.
fn ring() -> Markov<Discrete> {
    let emissions: [&[f64]; 3] = [&[0.9, 0.05, 0.05], &[0.05, 0.9, 0.05], &[0.05, 0.05, 0.9]];
    model(&[1.0, 0.0, 0.0], &[&[0.7, 0.3, 0.0], &[0.0, 0.5, 0.5], &[0.3, 0.0, 0.6]], &[0.0, 0.0, 0.1], &emissions)
}

fn paths(count: usize, random: &mut fastrand::Rng) -> Vec<Vec<usize>> {
    let steps = ring().steps;
    (0..count)
        .map(|_| {
            std::iter::successors(Some(0), |&state| Some(draw(&steps[state], random)).filter(|&next| next < 3))
                .collect()
        })
        .collect()
}

const SCHEDULE: SplitSchedule = SplitSchedule { rounds: 2, iterations: 40, noise: 0.3, threshold: 0.3 };

#[test]
fn it_recovers_a_known_model_of_symbols() {
    let truth = ring();
    let mut random = fastrand::Rng::with_seed(1);
    let mut all = paths(400, &mut random);
    all.iter_mut().flatten().for_each(|state| *state = draw(&truth.emissions[*state].chances, &mut random));
    let (corpus, held_out) = all.split_at(300);
    let found = split_and_merge(
        Markov::of_one(Discrete::new([1.0; 3].into_iter(), 0.0)),
        corpus,
        held_out,
        SCHEDULE,
        &mut random,
    );
    let mut order: Vec<usize> = (0..found.states()).collect();
    order.sort_by_key(|&state| found.emissions[state].chances.iter().position(|&chance| chance > 0.8));
    let steps = Vec::from_iter(
        order.iter().flat_map(|&from| order.iter().map(move |&to| (from, to))).map(|(from, to)| found.steps[from][to]),
    );
    assert_near(&steps, &truth.steps.concat(), 0.04);
    assert!(found.log_likelihood(held_out) > 1.005 * truth.log_likelihood(held_out));
}

#[test]
fn it_recovers_a_known_model_of_vectors() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut emit = |path: &Vec<usize>| {
        path.iter().map(|&state| vec![4.0 * state as f32 + (0..12).map(|_| random.f32() - 0.5).sum::<f32>()]).collect()
    };
    let all: Vec<Vec<Vec<f32>>> = paths(200, &mut fastrand::Rng::with_seed(3)).iter().map(&mut emit).collect();
    let first = Markov::of_one(Normal::new(Gaussian::new(1.0, vec![0.0], [1.0].into_iter())));
    let found = split_and_merge(first, &all[..150], &all[150..], SCHEDULE, &mut random);
    let mut means: Vec<f64> = found.emissions.iter().map(|normal| normal.own.mean[0].into()).collect();
    means.sort_by(f64::total_cmp);
    assert_near(&means, &[0.0, 4.0, 8.0], 0.15);
}

#[test]
fn rows_stay_normalised_and_baum_welch_never_loses() {
    for seed in 0..10 {
        let mut random = fastrand::Rng::with_seed(seed);
        let corpus = paths(5, &mut random);
        let mut model = Markov::of_copies(&Discrete::new([1.0; 3].into_iter(), 0.0), 3, 0.9, &mut random);
        model = model.split(0.5, &mut random).pruned(&corpus, 0.5);
        for _ in 0..5 {
            let sums = model.steps.iter().zip(&model.stop).map(|(row, stop)| row.iter().sum::<f64>() + stop);
            assert!(sums.chain([model.start.iter().sum()]).all(|sum| (sum - 1.0).abs() < 1e-9));
            let before = model.log_likelihood(&corpus);
            model = model.baum_welch(&corpus, 1);
            assert!(model.log_likelihood(&corpus) >= before - 1e-6);
        }
    }
}
