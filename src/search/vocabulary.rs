//! The words that the index knows: by their start, by their end, and by near spelling.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use tantivy::schema::Field;
use tantivy_fst::Automaton;
use tantivy_fst::automaton::AlwaysMatch;

use super::Result;
use super::view::View;
use crate::text::words::{Plain, fold, lower_case};
use crate::types::Language;

/// The most frequent are kept.
const MOST_KEYS: usize = 200;
const LONGEST_NAME: usize = 8;
/// For one slip and for two.
static BUILDERS: [LazyLock<LevenshteinAutomatonBuilder>; 2] = [
    LazyLock::new(|| LevenshteinAutomatonBuilder::new(1, true)),
    LazyLock::new(|| LevenshteinAutomatonBuilder::new(2, true)),
];

/// Stems carry their language, so that English "die" is not German "die".
pub fn stem_key(language: &Language, stem: &str) -> String {
    format!("{language}:{stem}")
}

pub fn ending_key(language: &Language, stem: &str) -> String {
    stem_key(language, &backwards(stem))
}

/// The folded word comes first, so that it is found however its accents are typed.
pub fn word_key(language: &Language, word: &str) -> String {
    format!("{}\0{language}\0{}", fold(word), lower_case(word))
}

/// Any words of the name in a row.
pub fn speaker_keys(name: &str) -> Vec<String> {
    let name = Plain::new(name).text;
    let words: Vec<&str> = name.split(' ').take(LONGEST_NAME).collect();
    (1..=words.len()).flat_map(|count| words.windows(count).map(|run| run.join(" "))).collect()
}

fn backwards(text: &str) -> String {
    text.chars().rev().collect()
}

/// A word as the archive writes it, in lower case.
pub struct Written {
    pub text: String,
    pub language: Language,
}

impl Written {
    fn from_key(key: String) -> Option<Self> {
        let mut parts = key.split('\0').skip(1);
        Some(Self { language: parts.next()?.parse().ok()?, text: parts.next()?.into() })
    }

    pub fn key(&self) -> String {
        word_key(&self.language, &self.text)
    }
}

impl View {
    pub fn has_stem(&self, language: &Language, stem: &str) -> Result<bool> {
        Ok(!self.docs_with(self.fields.terms, &stem_key(language, stem), 1)?.is_empty())
    }

    pub fn stems_starting(&self, language: &Language, start: &str) -> Result<Vec<String>> {
        let (keys, tag) =
            (self.keys(self.fields.terms, &stem_key(language, start), &AlwaysMatch)?, stem_key(language, "").len());
        Ok(keys.iter().map(|key| key[tag..].to_owned()).collect())
    }

    /// Only in languages with compounds.
    pub fn stems_ending(&self, language: &Language, end: &str) -> Result<Vec<String>> {
        let (keys, tag) =
            (self.keys(self.fields.endings, &ending_key(language, end), &AlwaysMatch)?, stem_key(language, "").len());
        Ok(keys.iter().map(|key| backwards(&key[tag..])).collect())
    }

    pub fn words_starting(&self, start: &str) -> Result<Vec<Written>> {
        Ok(self
            .keys(self.fields.words, &fold(start), &AlwaysMatch)?
            .into_iter()
            .filter_map(Written::from_key)
            .collect())
    }

    /// The words within one or two slips of the keyboard. Swapping two letters is one.
    /// Two slips must spare the first letter, or the search would read most of the vocabulary.
    pub fn words_near(&self, word: &str, slips: u8) -> Result<Vec<Written>> {
        let word = fold(word);
        let near = Near::new(&word, slips);
        let start = if slips > 1 { &word[..word.ceil_char_boundary(1)] } else { "" };
        Ok(self.keys(self.fields.words, start, &near)?.into_iter().filter_map(Written::from_key).collect())
    }

    /// The most frequent first. A key whose documents are all deleted is left out.
    fn keys<A: Automaton<State: Clone>>(&self, field: Field, start: &str, automaton: &A) -> Result<Vec<String>> {
        let (mut counts, end) = (BTreeMap::<String, u32>::new(), [start.as_bytes(), &[u8::MAX]].concat());
        for (_, reader) in self.readers() {
            let inverted = reader.inverted_index(field)?;
            let mut found = inverted.terms().search(automaton).ge(start).lt(&end).into_stream()?;
            while found.advance() {
                *counts.entry(String::from_utf8_lossy(found.key()).into()).or_default() += found.value().doc_freq;
            }
        }
        let (mut counted, mut keys) = (Vec::from_iter(counts), Vec::new());
        counted.sort_by_key(|&(_, count)| Reverse(count));
        for (key, _) in counted.into_iter().take(MOST_KEYS) {
            if !self.docs_with(field, &key, 1)?.is_empty() {
                keys.push(key);
            }
        }
        Ok(keys)
    }
}

/// Accepts a key by what comes before its first zero.
pub(super) struct Near(DFA);

impl Near {
    pub fn new(word: &str, slips: u8) -> Self {
        Self(BUILDERS[usize::from(slips > 1)].build_dfa(word))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    InWord(u32),
    Accepted,
}

impl Automaton for Near {
    type State = Progress;

    fn start(&self) -> Progress {
        Progress::InWord(self.0.initial_state())
    }

    fn is_match(&self, state: &Progress) -> bool {
        *state == Progress::Accepted
    }

    fn can_match(&self, state: &Progress) -> bool {
        *state != Progress::InWord(SINK_STATE)
    }

    fn accept(&self, state: &Progress, byte: u8) -> Progress {
        match *state {
            Progress::InWord(state) if byte != 0 => Progress::InWord(self.0.transition(state, byte)),
            Progress::InWord(state) if matches!(self.0.distance(state), Distance::AtLeast(_)) => {
                Progress::InWord(SINK_STATE)
            }
            _ => Progress::Accepted,
        }
    }
}
