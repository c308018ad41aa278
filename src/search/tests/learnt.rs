//! What each use of a learnt model does to a question, while it is switched on.

use super::*;
use crate::learners::findings::Findings;
use crate::learners::learnt::{KnowledgeByLanguage, LearntModel, LearntModelFile};
use crate::learners::phrase_book::PhraseBook;
use crate::learners::testing::invented;
use crate::learners::translation::{InductionMethod, ParallelText};
use crate::learners::{associations, grammar, syllables, translation};
use crate::text::pronunciations;
use crate::text::rules::{Languages, built_in};

/// What `ask` gives with the use off, and with it on.
fn without_and_with<T>(
    name: &str,
    model: LearntModel,
    texts: &[(&'static str, &str)],
    ask: impl Fn(&Archive) -> T,
) -> [T; 2] {
    let model = LearntModelFile { language: "en".parse().unwrap(), findings: Findings::default(), model };
    let archive = Archive::by_words();
    archive.add((0..).zip(texts).map(|(at, &(language, text))| (at.to_string(), language, "2024-03-01", text.into())));
    [false, true].map(|is_on| {
        let uses = Settings::with(&format!("[learning.uses]\n{name} = {is_on}")).unwrap().learning.uses;
        archive.engine.resources.learnt.set(KnowledgeByLanguage::new([&model], &uses));
        ask(&archive)
    })
}

fn phrases(phrases: &[&str]) -> LearntModel {
    LearntModel::Phrases(PhraseBook::new(phrases.iter().map(|phrase| phrase.to_string()), &built_in("en")).into())
}

#[test]
fn a_question_is_translated_but_not_in_quotes() {
    let known = Languages::load(&Default::default()).unwrap();
    let text = invented::parallel_text();
    let dictionary =
        translation::learn(&ParallelText::read(&text, &known).unwrap(), &known, InductionMethod::Alignment, None).0;
    let texts = [("de", "Der Imker hat eine Dampfmaschine, und der Imker pflegt die Dampfmaschine")];
    let ask = |archive: &Archive| {
        let shown = serde_json::to_string(&archive.understood("the beekeeper").translations).unwrap();
        [archive.strong("the beekeeper and his steam engine"), archive.strong("\"beekeeper\""), shown]
    };
    assert_eq!(
        without_and_with("translation", LearntModel::Translations(dictionary.into()), &texts, ask),
        [["", "", "{}"], ["0", "", r#"{"beekeeper":["imker"]}"#]]
    );
}

#[test]
fn a_phrase_is_one_term_and_is_suggested_if_the_archive_has_it() {
    let model = || phrases(&["bright lights", "bright tail"]);
    let apart = |archive: &Archive| {
        let hits = archive.answer(question("bright tails")).hits;
        hits.iter().find(|hit| hit.document.id == "0").map_or(0.0, |hit| hit.score)
    };
    let [by_words, as_one] = without_and_with("phrase_terms", model(), &[("en", "Its tail is not bright")], apart);
    assert!(as_one < by_words, "{by_words} {as_one}");
    let suggest = |archive: &Archive| archive.engine.suggest(&archive.index, "a Brig", 10).unwrap();
    assert_eq!(
        without_and_with("phrase_suggestions", model(), &[], suggest),
        [vec!["a bright"], vec!["a bright", "a bright tail"]]
    );
}

#[test]
fn a_related_word_gives_a_weak_hit() {
    let model = associations::tests::of_the_articles().0;
    let related = format!("Nothing but {}", model.related("striker").next().unwrap().1);
    let ask = |archive: &Archive| archive.ids(question("striker"));
    let texts = [("en", "The striker is a fine striker"), ("en", &related)];
    assert_eq!(without_and_with("related_terms", LearntModel::Associations(model.into()), &texts, ask), ["0", "0 (1)"]);
}

#[test]
fn the_subject_of_a_question_is_named_and_counts_for_more() {
    let texts = [("en", "A goalkeeper"), ("en", "A trophy")];
    let ask = |archive: &Archive| {
        let answer = archive.answer(question("The goalkeeper praised the trophy in the stadium"));
        let scores = Vec::from_iter(answer.hits.iter().map(|hit| hit.score));
        (answer.interpretation.subject, answer.hits[0].document.id == "0" && scores[0] > scores[1])
    };
    let model = LearntModel::Grammar(grammar::tests::LEARNT.0.clone());
    assert_eq!(
        without_and_with("question_subject", model, &texts, ask),
        [(None, false), (Some("The goalkeeper".into()), true)]
    );
}

#[test]
fn a_name_is_also_searched_for_as_it_is_said() {
    let ask = |archive: &Archive| {
        sounds::add_story(archive, "heard", "the mayor met faksiso? today", &[]);
        archive.answer(question("Fajiso")).hits.first().map_or(0.0, |hit| hit.score)
    };
    let dictionary = invented::dictionary().replace('x', "j");
    let model =
        LearntModel::Syllables(syllables::learn(&pronunciations::entries(&dictionary).unwrap(), &[]).unwrap().0.into());
    let [spelt, said] = without_and_with("sound_alike_pronunciations", model, &[], ask);
    assert!(said > spelt, "{spelt} {said}");
}
