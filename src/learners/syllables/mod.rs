//! Grapheme-to-phoneme conversion (G2P) for unknown names: graphone n-grams, rescored by syllable classes.

mod classes;
mod graphones;
mod letter_alignment;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::corpus::is_held_out;
use super::em::argmax;
use super::findings::{Findings, Result, percent, percent_true, require};
use crate::text::edit_distance::compare;
use crate::text::frequencies::tally;
use crate::text::pronunciations::unstressed;
use crate::text::words::{fold, lower_case, word_ranges};
use classes::SyllableClasses;
use graphones::GraphoneModel;

const LEAST_WORDS: usize = 500;
const LONGEST_WORD: usize = 40;
/// Of the words that are left out, half choose among these weights for the classes, and half measure.
const WEIGHTS: [f32; 6] = [0.0, 0.05, 0.1, 0.2, 0.3, 0.5];
const MOST_TRIALS: usize = 12_000;
const SHOWN: usize = 10;

pub type DictionaryEntry<'a> = (String, Vec<&'a str>);

#[derive(Serialize, Deserialize)]
pub struct Pronouncer {
    graphones: GraphoneModel,
    classes: SyllableClasses,
    weight: f32,
}

/// A guess with its scores by letters and by syllables.
type ScoredPronunciation<'a> = (Vec<&'a str>, [f32; 2]);

fn best<'a, 'b>(guesses: &'a [ScoredPronunciation<'b>], weight: f32) -> &'a [&'b str] {
    guesses
        .get(argmax(guesses.iter().map(|(_, scores)| scores[0] + weight * scores[1])))
        .map_or(&[], |(phones, _)| phones)
}

impl Pronouncer {
    fn guesses(&self, word: &str) -> Vec<ScoredPronunciation<'_>> {
        let spellings = [lower_case(word), fold(word)].into_iter().filter(|word| word.len() <= LONGEST_WORD);
        let guesses = spellings.map(|word| self.graphones.guesses(&word)).find(|guesses| !guesses.is_empty());
        guesses
            .into_iter()
            .flatten()
            .map(|(score, phones)| (phones.clone(), [score, self.classes.score(&phones)]))
            .collect()
    }

    /// The word's phones without stress. Empty if its letters are not the dictionary's.
    pub fn pronounce(&self, word: &str) -> Vec<&str> {
        best(&self.guesses(word), self.weight).iter().map(|phone| unstressed(phone)).collect()
    }

    /// The words as they would be written by ear.
    pub fn respell(&self, text: &str) -> String {
        let by_ear = |word| self.graphones.respell(best(&self.guesses(&text[word]), self.weight));
        word_ranges(text).map(by_ear).collect::<Vec<_>>().join(" ")
    }
}

/// The edits from the nearest of a word's pronunciations, and that one's length. Stress does not count.
fn errors(guess: &[&str], ways: &[&[&str]]) -> (usize, usize) {
    let bare = |phones: &[&str]| Vec::from_iter(phones.iter().map(|phone| unstressed(phone).to_owned()));
    ways.iter().map(|way| (compare(&bare(way), &bare(guess)).0, way.len())).min().unwrap_or_default()
}

/// The syllables of words that are frequent in `texts` count for more.
pub fn learn(entries: &[DictionaryEntry<'_>], texts: &[String]) -> Result<(Pronouncer, Findings)> {
    let usable = entries.iter().filter(|(word, phones)| word.len().max(phones.len()) <= LONGEST_WORD);
    let (left_out, kept): (Vec<_>, Vec<_>) = usable.partition(|(word, _)| is_held_out(word));
    require(kept.len(), LEAST_WORDS, "words in the dictionary")?;
    let counts =
        BTreeMap::from_iter(tally(texts.iter().flat_map(|text| word_ranges(text).map(|word| lower_case(&text[word])))));
    let weight = |word: &String| 1.0 + counts.get(word).map_or(0.0, |&count| (count as f32).ln_1p());
    let weighted: Vec<_> = kept.iter().map(|(word, phones)| (&phones[..], weight(word))).collect();
    let model =
        Pronouncer { graphones: GraphoneModel::learn(&kept), classes: SyllableClasses::learn(&weighted), weight: 0.0 };

    let mut ways = BTreeMap::<&str, Vec<&[&str]>>::new();
    left_out.iter().for_each(|(word, phones)| ways.entry(word).or_default().push(phones));
    let words: Vec<_> = ways.iter().step_by(ways.len().div_ceil(MOST_TRIALS).max(1)).collect();
    let trials: Vec<_> = words.par_iter().map(|(word, ways)| (model.guesses(word), ways)).collect();
    let outcomes = |half: usize, weight: f32| {
        trials.iter().skip(half).step_by(2).map(move |(guesses, ways)| errors(best(guesses, weight), ways))
    };
    let rate = |half, weight| {
        percent(outcomes(half, weight).map(|own| own.0).sum(), outcomes(half, weight).map(|own| own.1).sum())
    };
    let weight = WEIGHTS[argmax(WEIGHTS.map(|weight| -rate(0, weight)))];
    // A dictionary that is of any use has most phones right.
    let mut findings = Findings { is_better: rate(1, weight) < 50.0, ..Findings::default() };
    findings.add("Phone errors in words that were left out, %", rate(1, weight));
    findings.add("The same without the syllable classes, %", rate(1, 0.0));
    findings.add("Words with an error, %", percent_true(outcomes(1, weight).map(|own| own.0 > 0)));
    findings.add("Weight of the classes", weight.into());
    for ((word, _), (guesses, _)) in
        words.iter().zip(&trials).filter(|(_, trial)| !trial.0.is_empty()).step_by(words.len() / SHOWN + 1)
    {
        let syllables = model.classes.syllables(best(guesses, weight)).into_iter().map(|phones| phones.join(" "));
        findings.examples.push(format!("{word}: {}", syllables.collect::<Vec<_>>().join(" · ")));
    }
    Ok((Pronouncer { weight, ..model }, findings))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::learners::testing::invented;
    use crate::text::pronunciations::entries;

    pub fn pronouncer() -> (Pronouncer, Findings) {
        learn(&entries(&invented::dictionary()).unwrap(), &[]).unwrap()
    }

    #[test]
    fn an_unknown_name_is_said_by_the_dictionarys_rules() {
        let (model, findings) = pronouncer();
        assert!(findings.is_better && findings.figure("Phone errors") < 2.0, "{findings}");
        assert_eq!(model.pronounce("Phéxan").join(" "), "F EH K S AA N");
        assert_eq!((model.respell("Phexan Ciro").as_str(), model.pronounce("Жуков").len()), ("feksan siro", 0));
        let phones = ["T", "AA1", "N", "S", "T", "OW0"];
        assert_eq!(model.classes.syllables(&phones), [&phones[..3], &phones[3..]]);
        assert!(learn(&entries("a AH0").unwrap(), &[]).is_err());
    }
}
