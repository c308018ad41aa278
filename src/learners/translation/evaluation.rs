//! Evaluation of a dictionary: glosses held-out sentences, and compares them with their translations.

use super::dictionary::{BilingualDictionary, Translation, context};
use crate::learners::associations::Associations;
use crate::learners::em::argmax;
use crate::learners::findings::{Findings, percent, percent_true};
use crate::text::rules::Languages;

const SHOWN: usize = 5;

pub fn evaluate(
    dictionary: &BilingualDictionary,
    pairs: &[&[&str; 2]],
    known: &Languages,
    associations: Option<&Associations>,
) -> Findings {
    let rules = dictionary.languages.each_ref().map(|language| known.rules(language));
    let from = &dictionary.languages[0];
    let mut findings = Findings::default();
    let mut words = Vec::new();
    let mut choices = Vec::new();
    for pair in pairs {
        let [stems, wanted] =
            [0, 1].map(|side| Vec::from_iter(rules[side].analyser.terms(pair[side]).into_iter().map(|term| term.stem)));
        let is_right = |translation: &Translation| translation.stems.iter().all(|stem| wanted.contains(stem));
        let plain = dictionary.gloss(from, &stems, None);
        let chosen = dictionary.gloss(from, &stems, associations);
        for (at, stem) in stems.iter().enumerate() {
            let best =
                plain.iter().find(|(run, _)| run.contains(&at)).map(|(_, translations)| is_right(&translations[0]));
            words.push((best, wanted.contains(stem)));
        }
        for ((run, all), (_, in_context)) in plain.iter().zip(&chosen) {
            // There is a choice to make where just one of several is right.
            if let Some(associations) =
                associations.filter(|_| all.len() > 1 && all.iter().filter(|one| is_right(one)).count() == 1)
            {
                let others = context(&stems, &plain, run);
                let published = argmax(all.iter().map(|one| associations.class_count(&one.stems[0], &others)));
                choices.push([&in_context[0], &all[0], &all[published]].map(is_right));
            }
        }
        if findings.examples.len() < SHOWN {
            let gloss: Vec<&str> =
                chosen.iter().filter(|(run, _)| run.len() == 1).map(|(_, all)| all[0].text.as_str()).collect();
            findings.examples.push(format!("{} → {}", pair[0], gloss.join(" ")));
        }
    }
    let right = percent_true(words.iter().map(|(best, is_same)| best.unwrap_or(*is_same)));
    let unchanged = percent_true(words.iter().map(|(_, is_same)| *is_same));
    findings.add("Words whose gloss is in the translation, %", right);
    findings.add("The same without a dictionary, %", unchanged);
    findings.add("Words that it has, %", percent(words.iter().filter(|(best, _)| best.is_some()).count(), words.len()));
    for (at, way) in ["by the other words", "by frequency", "by counts in classes"].iter().enumerate() {
        findings
            .add(format!("Right choices among translations {way}, %"), percent_true(choices.iter().map(|all| all[at])));
    }
    if associations.is_some() {
        findings.add("Choices", choices.len() as f64);
    }
    Findings { is_better: right > unchanged, ..findings }
}
