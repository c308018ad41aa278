//! Tests of phrase learning.

use super::hierarchy::Level;
use super::*;
use crate::learners::testing::{assert_near, invented};
use crate::text::rules::built_in;

pub fn letters() -> SymbolCorpus {
    SymbolCorpus::of_lines(&["a b c", "a b c", "a b c", "a b d", "e c", "e c", "e d", "e d"])
}

#[test]
fn the_two_scores_rank_differently() {
    let corpus = letters();
    for (cohesion, strings, scores) in [
        (CohesionMeasure::WeakestCut, ["a b", "a b c", "b c"], [0.5917, 0.2063, 0.2063]),
        (CohesionMeasure::Stability, ["a b c", "a b", "b c"], [0.5167, 0.5, 0.3375]),
    ] {
        let found = chaining::candidates(&corpus.sentences, cohesion);
        assert_eq!(Vec::from_iter(found.iter().map(|(string, ..)| corpus.vocabulary.join(string))), strings);
        assert_near(found.iter().map(|(.., score)| *score), scores);
    }
}

#[test]
fn a_later_phrase_may_swallow_an_earlier_one_but_not_cut_it() {
    let ab: &[Symbol] = &[1, 2];
    let bc: &[Symbol] = &[2, 3];
    let abc: &[Symbol] = &[1, 2, 3];
    let chunker = |list: &[&[Symbol]]| PhraseChunker::new(list.iter().map(|phrase| phrase.to_vec()).collect());
    let spans = |list: &[&[Symbol]]| {
        Vec::from_iter(chunker(list).brackets(abc).into_iter().map(|(_, span)| (span.start, span.end)))
    };
    assert_eq!([spans(&[ab, bc]), spans(&[bc, ab]), spans(&[abc, ab])], [[(0, 2)], [(1, 3)], [(0, 3)]]);
    assert_eq!(spans(&[ab, bc, abc]), [(0, 2), (0, 3)]);
    assert_eq!(chunker(&[ab, abc, bc]).uses(&letters().sentences), [4, 3, 0]);
}

#[test]
fn a_sentence_costs_its_top_symbols_and_its_members() {
    // "Okay", "on", and "Monday" as one of two days.
    let level = Level {
        members: vec![(0, 0.0), (1, 0.0), (2, 0.0), (3, 1.0)],
        chunker: PhraseChunker::new(vec![vec![2, 3]]),
        classes: 4,
    };
    let hierarchy = Hierarchy { levels: vec![level], top: vec![9.0, 1.0, 9.0, 9.0, 2.0, 0.0] };
    assert_near([(hierarchy.bits(&[1, 2, 3]) / 3.0).exp2()], [2.5198]);
}

#[test]
fn the_terms_of_a_text_are_found_and_the_hierarchy_beats_unigrams() {
    let texts = invented::articles(400);
    let options = PhraseOptions { phrases: 200, levels: 2, classes: 30, fuzzy: true, ..PhraseOptions::USUAL };
    let (book, findings) = learn(&texts, &built_in("en"), &options).unwrap();
    for wanted in ["interest rates", "prime minister"] {
        assert!(book.phrases.iter().any(|phrase| phrase == wanted), "{findings}");
    }
    assert!(!book.phrases.iter().any(|phrase| phrase.starts_with("the ")));
    assert!(
        findings.is_better
            && findings.figure("Perplexity of the hierarchy") < findings.figure("Perplexity of unigrams over words")
    );
    assert!(learn(&texts[..5], &built_in("en"), &options).is_err());
}
