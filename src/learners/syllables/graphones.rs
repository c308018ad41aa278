//! Grapheme-to-phoneme conversion by a joint-sequence model: n-grams over letters with their phones (graphones).

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::letter_alignment::{LetterAligner, LettersAndPhones};
use crate::learners::corpus::{Symbol, SymbolCorpus, SymbolTable};
use crate::text::frequencies::tally;
use crate::text::ngram::{History, NgramCounts, NgramModel, WordId};
use crate::text::pronunciations::unstressed;

const ORDER: u8 = 6;
const BEAM: usize = 24;

/// A dictionary's words as units such as "x K S", which is far smaller than their n-grams.
#[derive(Clone, Serialize, Deserialize)]
pub struct GraphoneCorpus(SymbolTable, Vec<Vec<Symbol>>);

#[derive(Deserialize)]
#[serde(from = "GraphoneCorpus")]
pub struct GraphoneModel {
    corpus: GraphoneCorpus,
    model: NgramModel,
    /// For each letter, its units.
    units: BTreeMap<char, Vec<(WordId, Symbol)>>,
    /// For each phone, the letter that most often stands for it alone.
    letters: BTreeMap<String, char>,
}

impl Serialize for GraphoneModel {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.corpus.serialize(serializer)
    }
}

impl From<GraphoneCorpus> for GraphoneModel {
    fn from(corpus: GraphoneCorpus) -> Self {
        let GraphoneCorpus(names, words) = &corpus;
        let mut counts = NgramCounts::new(ORDER);
        words.iter().for_each(|units| counts.add(units.iter().map(|&unit| names.word(unit))));
        let model = counts.estimate();
        let mut units = BTreeMap::<_, Vec<_>>::new();
        let mut letters = BTreeMap::new();
        for (&unit, _) in tally(words.iter().flatten()) {
            let name = names.word(unit);
            let letter = name.chars().next().unwrap_or_default();
            units.entry(letter).or_default().push((model.id(name), unit));
            if let [_, phone] = name.split(' ').collect::<Vec<_>>()[..] {
                letters.entry(phone.to_owned()).or_insert(letter);
            }
        }
        Self { model, units, letters, corpus }
    }
}

impl GraphoneModel {
    pub fn learn(entries: &[&(String, Vec<&str>)]) -> Self {
        let SymbolCorpus { vocabulary: phones, sentences } = SymbolCorpus::of(entries.iter().map(|(_, phones)| phones));
        let bare =
            SymbolCorpus::of(entries.iter().map(|(_, phones)| phones.iter().map(|phone| unstressed(phone)))).sentences;
        let words: Vec<LettersAndPhones> =
            entries.iter().zip(bare).map(|((word, _), phones)| (word.chars().collect(), phones)).collect();
        let aligner = LetterAligner::learn(&words);
        let units = |(word, stressed): (&LettersAndPhones, &Vec<Symbol>)| {
            let mut rest = &stressed[..];
            let unit = |(letter, own): (&char, &[Symbol])| {
                Some(format!("{letter} {}", phones.join(rest.split_off(..own.len())?)).trim_end().to_owned())
            };
            word.0.iter().zip(aligner.align(word)?).map(unit).collect::<Option<Vec<_>>>()
        };
        let SymbolCorpus { vocabulary, sentences } =
            SymbolCorpus::of(words.par_iter().zip(&sentences).filter_map(units).collect::<Vec<_>>());
        GraphoneCorpus(vocabulary, sentences).into()
    }

    /// The likeliest first, each with its log probability. None if the dictionary lacks one of the letters.
    pub fn guesses(&self, word: &str) -> Vec<(f32, Vec<&str>)> {
        // Each path is its score, its history and its last place in `trail`.
        let mut paths: Vec<(f32, History, Option<usize>)> = vec![(0.0, self.model.start(), None)];
        let mut trail: Vec<(Symbol, Option<usize>)> = Vec::new();
        for letter in word.chars() {
            let mut longer = Vec::new();
            for &(score, history, last) in &paths {
                for &(id, unit) in self.units.get(&letter).into_iter().flatten() {
                    let (log_prob, next) = self.model.step(history, id);
                    longer.push((score + log_prob, next, (unit, last)));
                }
            }
            longer.sort_by(|a, b| b.0.total_cmp(&a.0));
            longer.truncate(BEAM);
            paths = (trail.len()..).zip(&longer).map(|(at, &(score, history, _))| (score, history, Some(at))).collect();
            trail.extend(longer.iter().map(|path| path.2));
        }
        let guess = |(score, history, last): (f32, History, Option<usize>)| {
            let units: Vec<Symbol> = std::iter::successors(last, |&at| trail[at].1).map(|at| trail[at].0).collect();
            let phones: Vec<&str> =
                units.iter().rev().flat_map(|&unit| self.corpus.0.word(unit).split(' ').skip(1)).collect();
            (!phones.is_empty()).then(|| (score + self.model.end(history), phones))
        };
        let mut guesses: Vec<_> = paths.into_iter().filter_map(guess).collect();
        guesses.sort_by(|a, b| b.0.total_cmp(&a.0));
        guesses
    }

    /// Writes each phone as its commonest letter.
    pub fn respell(&self, phones: &[&str]) -> String {
        phones.iter().filter_map(|phone| self.letters.get(*phone)).collect()
    }
}
