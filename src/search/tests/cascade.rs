//! What the cascade promises however large the archive is, and the fit of its model.

use super::semantic::ARCHIVE;
use super::*;
use crate::search::learn::{self, JudgedArchive, JudgedQuestion, JudgementKind};

fn flood_reports(
    numbers: std::ops::Range<usize>,
) -> impl Iterator<Item = (String, &'static str, &'static str, String)> {
    let text = |number| format!("Floods have cut off the village of w{number}, and the floods are still rising");
    numbers.map(move |number| (format!("flood{number}"), "en", "2024-03-05", text(number)))
}

#[test]
fn a_hit_stays_as_strong_when_its_topic_grows_and_every_hit_is_counted() {
    let archive = Archive::by_words();
    archive.add(flood_reports(0..20));
    let arrivals = || {
        let owners = Some(flood_reports(0..20).map(|(id, ..)| id).collect());
        let answer = archive.answer(Question { owners, limit: 100, ..question("floods") });
        (answer.total, answer.strong, answer.hits[0].probability)
    };
    let before = arrivals();
    assert_eq!((before.0, before.1), (20, 20));
    archive.add(flood_reports(20..10_020));
    assert_eq!(arrivals(), before);
    let last = archive.answer(Question { offset: 10_021, ..question("floods") });
    assert_eq!((last.total, last.strong, last.hits.len()), (10_022, 10_022, 1));
    assert!(!last.hits[0].snippet.highlights.is_empty(), "a hit that was no candidate is highlighted too");
}

#[test]
fn filters_come_before_the_choice_of_candidates() {
    let archive = Archive::new("search.candidates = 1", ARCHIVE.encoders.clone());
    let found = archive.answer(Question { channel: Some("Radio greece".into()), ..question("Überschwemmung") });
    assert_eq!((found.total, found.hits[0].features["best_passage"] > 0.2), (1, true));
    assert_eq!(archive.answer(question("toxic spill kills trout")).hits[0].document.id, "fish");
}

#[test]
fn a_document_without_vectors_follows_its_twin() {
    let mut archive = Archive::new("", ARCHIVE.encoders.clone());
    let encoders = std::mem::take(&mut archive.encoders);
    archive.add(TEXTS.map(|(id, language, date, text)| (format!("{id} twin"), language, date, text.into())));
    archive.encoders = encoders;
    for (text, id) in
        [("floods in Rwanda", "rwanda"), ("comet", "comet"), ("Wahl in Köln", "wahl"), ("house prices", "homes")]
    {
        let hits = archive.answer(question(text)).hits;
        let rank = |id: &str| hits.iter().position(|hit| hit.document.id == id).unwrap();
        assert!(rank(id) < rank(&format!("{id} twin")), "{text}");
    }
}

#[test]
fn the_signs_find_the_nearest_vectors_among_many() {
    let archive = Archive::by_words();
    let mut random = fastrand::Rng::with_seed(9);
    let mut noisy = |centre: &[f32]| Vec::from_iter(centre.iter().map(|value| value + random.f32() - 0.5));
    let centres = Vec::from_iter((0..30).map(|_| Vec::from_iter(noisy(&[0.0; 128]).iter().map(|value| 3.0 * value))));
    let model = archive.index.snapshot().document(0).unwrap();
    let vectors = Vec::from_iter((0..1500).map(|number| crate::neural::Embedding::new(&noisy(&centres[number % 30]))));
    let documents = vectors.iter().map(|vector| SearchDocument { vectors: vec![vector.clone()], ..model.clone() });
    archive.index.apply(&[Update { documents: documents.collect(), ..Update::default() }]).unwrap();
    let snapshot = archive.index.snapshot();
    let all = Vec::from_iter(snapshot.numbers());
    for query in &vectors[..10] {
        let nearest = |scope| snapshot.nearest(query, 5, scope, |doc| doc % 7 > 0);
        assert_eq!((nearest(None).len(), nearest(None)), (5, nearest(Some(&all))));
    }
}

#[test]
fn a_fit_follows_its_judgements() {
    let fitted = |is_judged_right: bool| {
        let judged = |(text, number): (&str, usize)| JudgedQuestion {
            text: text.into(),
            kind: JudgementKind::Subject,
            relevant: Vec::from_iter(is_judged_right.then_some(number)),
        };
        let questions =
            [("interest rates rise", 0), ("new museum", 1), ("river poison", 3), ("Rwanda", 5), ("comet", 9)];
        let archive = JudgedArchive {
            series: "one".into(),
            language: "en".parse().unwrap(),
            texts: TEXTS.map(|(.., text)| text.into()).into(),
            questions: questions.map(judged).into(),
        };
        archive.examples(&ARCHIVE.engine, &ARCHIVE.encoders).unwrap()
    };
    let examples = fitted(true);
    let figures = |examples_of_fit| learn::evaluate(&learn::fit(examples_of_fit, None), &examples, "one");
    assert_eq!(figures(&examples), (1.0, 1.0));
    assert_eq!(figures(&fitted(false)).0, 0.0);
}
