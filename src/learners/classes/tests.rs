//! Tests of word clustering.

use clap::ValueEnum;

use super::cooling::{Cooling, ScheduleInputs, SearchMethod};
use super::local_search::Moves;
use super::partition::{Costs, Criterion, Partition};
use super::start::InitialPartition;
use super::*;
use crate::learners::corpus::Symbol;
use crate::learners::testing::{assert_near, invented};

/// Its symbols are the, cat, runs, dog, a and sleeps.
fn pets() -> BigramCounts {
    BigramCounts::of(&SymbolCorpus::of_lines(&[
        "the cat runs",
        "the dog runs",
        "a cat sleeps",
        "a dog runs",
        "the cat sleeps",
        "dog sleeps",
    ]))
}

const BEST: [Symbol; 7] = [0, 1, 2, 3, 2, 1, 3];
const DOG_ASTRAY: [Symbol; 7] = [0, 1, 2, 3, 1, 1, 3];

#[test]
fn both_criteria_give_the_worked_costs() {
    let pairs = pets();
    for (classes, labels, wanted) in [
        (3, [0, 1, 1, 1, 1, 1, 1], [69.952406, 6.032934, 71.747385]),
        (3, [0, 1, 2, 3, 3, 3, 3], [59.868618, 3.891552, 68.204948]),
        (3, DOG_ASTRAY, [50.090047, 2.543784, 57.321224]),
        (3, BEST, [43.002227, 1.869155, 44.039425]),
        (6, [0, 1, 2, 3, 4, 5, 6], [41.799383, 1.773915, 57.671893]),
    ] {
        let cost = |criterion| Partition::new(&pairs, &Costs::new(criterion, classes, &pairs), labels.into()).cost;
        let perplexity = training_perplexity(&pairs, classes, &labels);
        assert_near([cost(Criterion::Likelihood), perplexity, cost(Criterion::LeaveOneOut)], wanted);
    }
    for (criterion, wanted) in [(Criterion::Likelihood, -7.087820), (Criterion::LeaveOneOut, -13.281799)] {
        let costs = Costs::new(criterion, 3, &pairs);
        let mut partition = Partition::new(&pairs, &costs, DOG_ASTRAY.into());
        assert_near([partition.offer(4, 1..4, |_| true)], [wanted]);
        assert_eq!(partition.labels, BEST);
    }
}

#[test]
fn the_price_of_a_move_is_the_change_in_cost() {
    let mut rng = fastrand::Rng::with_seed(3);
    let corpus =
        SymbolCorpus::of((0..30).map(|_| Vec::from_iter((0..rng.usize(1..6)).map(|_| rng.u8(..8).to_string()))));
    let pairs = BigramCounts::of(&corpus);
    for &criterion in Criterion::value_variants() {
        let costs = Costs::new(criterion, 5, &pairs);
        let mut partition = Partition::new(&pairs, &costs, InitialPartition::Random.labels(&pairs, 6, &mut rng));
        for _ in 0..300 {
            let word = rng.u32(1..9);
            let class = rng.usize(1..6);
            let is_accepted = rng.bool();
            partition.offer(word, class..class + 1, |_| is_accepted);
            assert_near([partition.cost], [Partition::new(&pairs, &costs, partition.labels.clone()).cost]);
        }
    }
}

#[test]
fn every_search_finds_the_optimum() {
    let pairs = pets();
    let usual = ExchangeOptions { classes: 3, runs: 8, ..ExchangeOptions::USUAL };
    let mut all_options =
        vec![ExchangeOptions { reduce: true, ..usual }, ExchangeOptions { criterion: Criterion::LeaveOneOut, ..usual }];
    for &method in SearchMethod::value_variants() {
        all_options.extend(Moves::value_variants().iter().map(|&moves| ExchangeOptions { method, moves, ..usual }));
    }
    all_options.extend(InitialPartition::value_variants().iter().map(|&start| ExchangeOptions {
        start,
        method: SearchMethod::Annealing,
        ..usual
    }));
    for (at, options) in all_options.iter().enumerate() {
        assert_eq!(bigrams::meet(&[&options.labels(&pairs)]), BEST, "recipe {at}");
    }
}

#[test]
fn the_schedules_tune_themselves() {
    let outlook = |uphill: Vec<f64>, is_choosy| ScheduleInputs {
        uphill,
        is_choosy,
        steps: 1_422_720,
        words: 684,
        ceiling: 100.0,
    };
    let annealing = Cooling::new(SearchMethod::Annealing, outlook(vec![10.0], false));
    assert_near([annealing.level, annealing.pace.round()], [94.912216, 13_817.0]);
    assert_eq!(Cooling::new(SearchMethod::Threshold, outlook((1..=10).map(f64::from).collect(), false)).level, 4.0);
    let mut deluge = Cooling::new(SearchMethod::GreatDeluge, outlook(vec![1.0], true));
    deluge.cool(1, 60.0);
    assert_near([deluge.level], [98.0]);
}

#[test]
fn runs_are_met_and_pruned() {
    assert_eq!(bigrams::meet(&[&[1, 1, 1, 2, 2, 2], &[1, 1, 2, 2, 2, 2]]), [0, 0, 1, 2, 2, 2]);
    let alive = [0, 30, 60, 90, 100].map(|gone| strategies::survivors(10, gone));
    assert_eq!([20, 10, 10, 10, 50].iter().zip(alive).map(|(steps, runs)| steps * runs).sum::<usize>(), 370);
    assert_eq!(strategies::survivors(10, 70), 3);
}

#[test]
fn classes_predict_unseen_text_and_lend_names_their_contexts() {
    let texts = invented::articles(400);
    let language = "en".parse().unwrap();
    let (classes, findings) = learn(&texts, &language, &ExchangeOptions::with_classes(30)).unwrap();
    assert!(findings.is_better && classes.class_of("monday") == classes.class_of("friday"), "{findings}");
    let words = texts[..40].join(" ").replace(['.', ','], "");
    for (class, names) in classes.of_names.into_iter().zip([invented::FIRST_NAMES, invented::SURNAMES]) {
        let members = Vec::from_iter(words.split(' ').filter(|word| classes.class_of(&word.to_lowercase()) == class));
        assert!(
            !members.is_empty() && members.iter().all(|word| names.split(' ').any(|name| name == *word)),
            "{members:?}"
        );
    }

    let said: Vec<String> = texts.iter().flat_map(|text| normalisation::sentences(text, &language)).collect();
    let words = NgramModel::of_sentences(&said, 3);
    let model = ClassNgrams::new(&classes, &said, &words);
    let after = |word: &str| model.step(model.start(), model.member(words.id(word))).1;
    let surname = |word: &str| model.step(after(word), model.new_name(false)).0;
    assert!(surname("anna") > surname("the") + 3.0);
    assert!(learn(&texts[..5], &language, &ExchangeOptions::USUAL).err().unwrap().to_string().contains("too little"));
}
