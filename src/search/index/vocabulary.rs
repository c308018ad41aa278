//! The term dictionary: look-up by prefix, by suffix and by edit distance.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use tantivy::schema::Field;
use tantivy_fst::Automaton;
use tantivy_fst::automaton::AlwaysMatch;

use super::snapshot::IndexSnapshot;
use crate::search::error::Result;
use crate::text::words::{FoldedText, fold, lower_case};
use crate::types::Language;

/// A look-up keeps this many keys, the most frequent.
const MOST_KEYS: usize = 200;
const LONGEST_NAME: usize = 8;
/// The builders for one edit and for two.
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

/// One key for each run of words in a speaker's name.
pub fn speaker_keys(name: &str) -> Vec<String> {
    let name = FoldedText::new(name).text;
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

impl IndexSnapshot {
    pub fn has_stem(&self, language: &Language, stem: &str) -> Result<bool> {
        Ok(!self.docs_with(self.fields.terms, &stem_key(language, stem), 1)?.is_empty())
    }

    pub fn stems_starting(&self, language: &Language, start: &str) -> Result<Vec<String>> {
        let keys = self.keys(self.fields.terms, &stem_key(language, start), &AlwaysMatch)?;
        let tag = stem_key(language, "").len();
        Ok(keys.iter().map(|key| key[tag..].to_owned()).collect())
    }

    /// The stems with this suffix. Only languages with compounds index their suffixes.
    pub fn stems_ending(&self, language: &Language, end: &str) -> Result<Vec<String>> {
        let keys = self.keys(self.fields.endings, &ending_key(language, end), &AlwaysMatch)?;
        let tag = stem_key(language, "").len();
        Ok(keys.iter().map(|key| backwards(&key[tag..])).collect())
    }

    pub fn words_starting(&self, start: &str) -> Result<Vec<Written>> {
        Ok(self
            .keys(self.fields.words, &fold(start), &AlwaysMatch)?
            .into_iter()
            .filter_map(Written::from_key)
            .collect())
    }

    /// The words within one or two edits. Swapping two letters is one.
    /// Two edits must spare the first letter, or the search would read most of the vocabulary.
    pub fn words_near(&self, word: &str, edits: u8) -> Result<Vec<Written>> {
        let word = fold(word);
        let near = WithinEditDistance::new(&word, edits);
        let start = if edits > 1 { &word[..word.ceil_char_boundary(1)] } else { "" };
        Ok(self.keys(self.fields.words, start, &near)?.into_iter().filter_map(Written::from_key).collect())
    }

    /// The most frequent first. A key whose documents are all deleted is left out.
    fn keys<A: Automaton<State: Clone>>(&self, field: Field, start: &str, automaton: &A) -> Result<Vec<String>> {
        let mut counts = BTreeMap::<String, u32>::new();
        let end = [start.as_bytes(), &[u8::MAX]].concat();
        for (_, reader) in self.segment_readers() {
            let inverted = reader.inverted_index(field)?;
            let mut found = inverted.terms().search(automaton).ge(start).lt(&end).into_stream()?;
            while found.advance() {
                *counts.entry(String::from_utf8_lossy(found.key()).into()).or_default() += found.value().doc_freq;
            }
        }
        let mut counted = Vec::from_iter(counts);
        let mut keys = Vec::new();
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
pub struct WithinEditDistance(DFA);

impl WithinEditDistance {
    pub fn new(word: &str, edits: u8) -> Self {
        Self(BUILDERS[usize::from(edits > 1)].build_dfa(word))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum LevenshteinState {
    InWord(u32),
    Accepted,
}

impl Automaton for WithinEditDistance {
    type State = LevenshteinState;

    fn start(&self) -> LevenshteinState {
        LevenshteinState::InWord(self.0.initial_state())
    }

    fn is_match(&self, state: &LevenshteinState) -> bool {
        *state == LevenshteinState::Accepted
    }

    fn can_match(&self, state: &LevenshteinState) -> bool {
        *state != LevenshteinState::InWord(SINK_STATE)
    }

    fn accept(&self, state: &LevenshteinState, byte: u8) -> LevenshteinState {
        match *state {
            LevenshteinState::InWord(state) if byte != 0 => LevenshteinState::InWord(self.0.transition(state, byte)),
            LevenshteinState::InWord(state) if matches!(self.0.distance(state), Distance::AtLeast(_)) => {
                LevenshteinState::InWord(SINK_STATE)
            }
            _ => LevenshteinState::Accepted,
        }
    }
}
