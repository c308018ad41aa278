//! Tests of grammar learning and parsing.

use std::sync::{Arc, LazyLock};

use super::*;
use crate::learners::findings::Findings;
use crate::learners::testing::invented;

pub static LEARNT: LazyLock<(Arc<Grammar>, Findings)> = LazyLock::new(|| {
    let (grammar, findings) =
        learn(&treebank::read(&invented::treebank()).unwrap(), None, &invented::articles(10)).unwrap();
    (Arc::new(grammar), findings)
});

#[test]
fn text_is_cut_as_a_treebank_is() {
    assert_eq!(
        tokens("\"Lee's café didn’t pay $1,500.50 (O'Brien)!").join(" "),
        "\" Lee 's café did n’t pay $ 1,500.50 ( O ' Brien ) !"
    );
    let words = [vec!["a"; 30], vec![","], vec!["b"; 60]].concat();
    assert_eq!(Vec::from_iter(pieces(&words).iter().map(|piece| piece.len())), [31, 40, 20]);
}

#[test]
fn a_treebanks_tree_comes_back_from_its_own_rules() {
    let text = invented::treebank();
    for truth in treebank::read(&text).unwrap().iter().take(20) {
        let rules = TreebankGrammar::of(&[truth]);
        let leaves = truth.0.iter().map(|token| vec![(rules.names.symbol(token.tag).unwrap(), 1.0)]).collect();
        let words: Vec<&str> = truth.0.iter().map(|token| token.word).collect();
        assert!(
            candidates(&rules, &words, &ParserInput { leaves, ..ParserInput::default() }, 50)
                .iter()
                .any(|(_, parse)| parse == truth)
        );
    }
}

#[test]
fn it_finds_subjects_objects_and_clean_ends() {
    let (grammar, findings) = &*LEARNT;
    assert!(
        findings.is_better && findings.figure("Noun chunks") > 95.0 && findings.figure("Spectral") < 1.0,
        "{findings}"
    );
    let sentence = "The old goalkeeper praised the trophy in the stadium.";
    assert_eq!(grammar.subject(sentence), Some("The old goalkeeper"));
    assert_eq!(grammar.parse(sentence)[0].verbs_and_objects(), [["praised", "trophy"]]);
    let ends = ["praised", "trophy", " in", "in the"].map(|word| sentence.find(word).unwrap() + word.len());
    assert_eq!(grammar.broken_dependencies(sentence, &ends), [1, 0, 2, 4]);
    for odd in ["", "?!", "the the the", &"in ".repeat(100)] {
        assert_eq!(grammar.parse(odd).iter().map(|parse| parse.0.len()).sum::<usize>(), tokens(odd).len());
    }
}

#[test]
fn a_treebank_names_its_faults_and_loses_its_crossings() {
    let sentence = |heads: &[usize]| {
        String::from_iter((1..).zip(heads).map(|(at, head)| format!("{at}\tw\t_\tX\t_\t_\t{head}\tdep\t_\t_\n")))
    };
    for (text, cause) in [
        (sentence(&[2, 1]), "line 3"),
        (sentence(&[0, 9]), "one tree"),
        (sentence(&[0, 0]), "one tree"),
        ("A text.".into(), "CoNLL-U"),
        ("A text.\tEin Text.".into(), "CoNLL-U"),
    ] {
        assert!(treebank::read(&text).err().unwrap().to_string().contains(cause), "{text}");
    }
    let text = format!("# note\n1-2\tww\t_\n{}", sentence(&[3, 0, 2, 1]));
    assert_eq!(
        Vec::from_iter(treebank::read(&text).unwrap()[0].0.iter().map(|token| token.head)),
        [Some(1), None, Some(1), Some(1)]
    );
}
