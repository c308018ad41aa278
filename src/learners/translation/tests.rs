//! Tests of word alignment and translation.

use std::collections::BTreeMap;

use clap::ValueEnum;

use super::aligner::{gaussian_weight, mutual_informations, near_the_diagonal};
use super::*;
use crate::learners::associations::tests::of_the_articles;
use crate::learners::testing::{assert_near, invented};

fn known() -> Languages {
    Languages::load(&Default::default()).unwrap()
}

#[test]
fn words_near_the_diagonal_attract_each_other() {
    assert_near([0.0, 1.0, 3.0, 6.0].map(gaussian_weight), [1.0, 0.9460, 0.6065, 0.1353]);
    // On, Monday, Friday and works, and the same in German.
    let counts =
        || [&[1, 2], &[1, 3], &[2, 4], &[3, 4]].into_iter().flat_map(|words| near_the_diagonal([words, words]));
    let together: f32 = counts().filter(|(pair, _)| *pair == [2, 2]).map(|(_, count)| count).sum();
    assert_near([together, mutual_informations(counts())[&[2, 2]]], [1.0278, 0.0820]);
}

#[test]
fn each_method_learns_the_dictionary_both_ways() {
    let known = known();
    let text = invented::parallel_text();
    let parallel = ParallelText::read(&text, &known).unwrap();
    for &method in InductionMethod::value_variants() {
        let (dictionary, findings) = learn(&parallel, &known, method, None);
        let best = |side: usize, stems: &str| {
            let stems: Vec<String> = stems.split(' ').map(String::from).collect();
            dictionary.gloss(&dictionary.languages[side], &stems, None)[0].1[0].text.clone()
        };
        assert!(
            findings.is_better && best(0, "otter") == "fischotter" && best(1, "schmied") == "blacksmith",
            "{findings}"
        );
        assert!(method == InductionMethod::CoOccurrence || best(0, "steam engin") == "dampfmaschine");
    }
}

#[test]
fn the_other_words_choose_among_translations() {
    let one = |stem: &str, weight| Translation { stems: vec![stem.into()], text: stem.into(), weight };
    let entries = [("straf", vec![one("mortgag", 1.0), one("penalti", 0.9)]), ("sturm", vec![one("striker", 1.0)])];
    let entries = [entries.map(|(stem, all)| (stem.into(), all)).into(), BTreeMap::new()];
    let dictionary = BilingualDictionary { languages: ["de", "en"].map(|tag| tag.parse().unwrap()), entries };
    let best = |associations| {
        dictionary.gloss(&dictionary.languages[0], &["straf".into(), "sturm".into()], associations)[0].1[0].text.clone()
    };
    assert_eq!([best(None), best(Some(&of_the_articles().0))], ["mortgag", "penalti"]);
}

#[test]
fn a_parallel_text_names_its_faults() {
    let known = known();
    let text = invented::parallel_text();
    let read = |text: &str| {
        ParallelText::read(text, &known).map(|read| (read.languages.map(|tag| tag.to_string()), read.pairs.len()))
    };
    assert_eq!(read(&text).unwrap(), (["en".into(), "de".into()], 300));
    assert_eq!(read(&format!("FR\tnl\n\n{text}alone\t\n")).unwrap(), (["fr".into(), "nl".into()], 300));
    assert_eq!(read(&format!("\t{}", text.replace('\n', "\tCC BY\n\t"))).unwrap(), (["en".into(), "de".into()], 300));
    let credited = text.replacen('\n', "\tCC BY\nalone\t\tCC BY\n", 1);
    assert_eq!(read(&credited).unwrap().1, 300);
    for (text, cause) in [
        (format!("{text}a\tb\tc"), "line 301"),
        (format!("{text}no tab"), "line 301"),
        ("a\tb".into(), "too little"),
        ("xyzzy\tplugh\n".repeat(200), "languages"),
    ] {
        assert!(read(&text).unwrap_err().to_string().contains(cause), "{cause}");
    }
}
