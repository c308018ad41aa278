//! A lexicon of multiword expressions such as "interest rates", and their matching in any inflection.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::text::rules::LanguageRules;
use crate::text::terms::Term;
use crate::types::is_unspaced;

const MOST_TERMS: usize = 4;

#[derive(Default, Serialize, Deserialize)]
pub struct PhraseBook {
    /// The phrases in lower case, the most important first.
    pub phrases: Vec<String>,
    /// Each phrase's rank, by its stems and the gaps between them.
    places: BTreeMap<String, usize>,
}

fn key(terms: &[Term]) -> String {
    terms.iter().map(|term| format!("{} {} ", term.position - terms[0].position, term.stem)).collect()
}

/// A run of terms as the text has it, with all of a hyphenated word at either end.
pub fn written<'a>(text: &'a str, terms: &[Term]) -> &'a str {
    let is_joined = |letter: char| letter.is_alphanumeric() && !is_unspaced(letter) || letter == '-';
    let before = text[..terms[0].bytes.start].trim_end_matches(is_joined);
    let after = text[terms[terms.len() - 1].bytes.end..].trim_start_matches(is_joined);
    text[before.len()..text.len() - after.len()].trim_matches('-')
}

impl PhraseBook {
    /// Of several forms of one phrase, the first is kept.
    pub fn new(phrases: impl Iterator<Item = String>, rules: &LanguageRules) -> Self {
        let mut book = Self::default();
        for phrase in phrases {
            let terms = rules.analyser.terms(&phrase);
            if (2..=MOST_TERMS).contains(&terms.len()) && !book.places.contains_key(&key(&terms)) {
                book.places.insert(key(&terms), book.phrases.len());
                book.phrases.push(phrase);
            }
        }
        book
    }

    /// The length in terms and the rank of the longest phrase that `terms` start with.
    pub fn at_start(&self, text: &str, terms: &[Term]) -> Option<(usize, usize)> {
        let is_joined = |pair: &&[Term]| {
            !text[pair[0].bytes.end..pair[1].bytes.start]
                .contains(|sign| ".,:;!?()\"“”„。，、：；！？（）「」《》".contains(sign))
        };
        let most = 1 + terms.windows(2).take(MOST_TERMS - 1).take_while(is_joined).count();
        (2..=most).rev().find_map(|count| Some((count, *self.places.get(&key(&terms[..count]))?)))
    }

    /// The phrases as ranges of `terms`, in order. Of two that overlap, the longer wins, and then the more important.
    pub fn find(&self, text: &str, terms: &[Term]) -> Vec<Range<usize>> {
        let at =
            |start: usize| self.at_start(text, &terms[start..]).map(|(count, place)| (place, start..start + count));
        let mut found = Vec::from_iter((0..terms.len()).filter_map(at));
        let mut is_taken = vec![false; terms.len()];
        found.sort_by_key(|(place, run)| (std::cmp::Reverse(run.len()), *place));
        let mut runs = Vec::new();
        for (_, run) in found {
            if !is_taken[run.clone()].contains(&true) {
                is_taken[run.clone()].fill(true);
                runs.push(run);
            }
        }
        runs.sort_by_key(|run| run.start);
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::rules::built_in;

    #[test]
    fn phrases_are_found_in_any_form_but_not_across_punctuation() {
        let rules = built_in("en");
        let phrases = ["interest rates", "interest rate", "rate rise", "bank of england"];
        let book = PhraseBook::new(phrases.map(String::from).into_iter(), &rules);
        let text =
            "An Interest rate rise by the Bank of England is of interest. Rates rise-up at the bank England has.";
        let terms = rules.analyser.terms(text);
        let found = book.find(text, &terms).into_iter().map(|run| written(text, &terms[run]));
        assert_eq!(
            (book.phrases.len(), Vec::from_iter(found)),
            (3, vec!["Interest rate", "Bank of England", "Rates rise-up"])
        );
    }
}
