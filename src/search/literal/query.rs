//! A literal query: a lattice over the tokens of a text, with the index's keys that each edge accepts.

use std::collections::BTreeSet;

use super::keys::{LiteralKey, SEPARATOR, indexed_part};
use crate::search::error::Result;
use crate::search::index::snapshot::IndexSnapshot;
use crate::search::plan::query_terms::LONG_WORD;
use crate::text::literal::{self, LetterCase};
use crate::text::phonetic::{phonetic_code, similarity};
use crate::text::rules::{LanguageRules, Languages};

/// A word must keep so many letters when its ending is taken off.
const SHORTEST_BASE: usize = 3;
/// This similarity lets one sound be a similar one in a word of six sounds or more, and none in "Trump" and "tramp".
const SAME_SOUND: f32 = 0.925;

/// One token of the query, or a dotted name that is read as one word.
pub struct TokenEdge {
    pub from: usize,
    pub to: usize,
    /// The token, folded.
    pub word: String,
    case: LetterCase,
    pub keys: Vec<LiteralKey>,
}

pub struct LiteralQuery {
    /// In the order of their starts.
    pub edges: Vec<TokenEdge>,
    /// The number of tokens.
    pub length: usize,
}

impl LiteralQuery {
    /// Accepts the text's words in any letter case.
    pub fn new(snapshot: &IndexSnapshot, languages: &Languages, text: &str) -> Result<Self> {
        let tokens = literal::tokens(text);
        let runs = (0..tokens.len()).map(|at| at..at + 1).chain(literal::dotted_names(text, &tokens));
        let mut edges = Vec::new();
        for run in runs {
            let written = indexed_part(&text[tokens[run.start].start..tokens[run.end - 1].end]);
            let word = literal::folded(written);
            let case = LetterCase::of(written);
            let mut keys = snapshot.literal_keys(&word)?;
            // "U.S." is "US", but neither is "us".
            if languages.is_stop_word(&word) {
                let is_dotted = run.len() > 1;
                keys.retain(|key| match (is_dotted, key.positions > 1) {
                    (true, false) => key.case == LetterCase::Acronym,
                    (false, true) => case == LetterCase::Acronym,
                    _ => true,
                });
            }
            edges.push(TokenEdge { from: run.start, to: run.end, word, case, keys });
        }
        edges.sort_by_key(|edge| edge.from);
        Ok(Self { edges, length: tokens.len() })
    }

    /// Accepts only the query's own capitals, wherever the text tells its case.
    pub fn heeding_case(mut self) -> Self {
        for TokenEdge { case, keys, .. } in &mut self.edges {
            keys.retain(|key| key.case == *case || key.case == LetterCase::Unknown);
        }
        self
    }

    /// Accepts only some ways of writing the query's last word.
    pub fn ending_in(mut self, is_wanted: impl Fn(&LetterCase, bool) -> bool) -> Self {
        for edge in self.edges.iter_mut().filter(|edge| edge.to == self.length) {
            edge.keys.retain(|key| is_wanted(&key.case, key.positions > 1));
        }
        self
    }

    /// Also accepts the near spellings of each longer word that sound the same.
    pub fn with_homophones(mut self, snapshot: &IndexSnapshot) -> Result<Self> {
        for edge in self.edges.iter_mut().filter(|edge| edge.word.chars().count() >= LONG_WORD) {
            let sounds = phonetic_code(&edge.word);
            let near = snapshot.words_near(&edge.word, 2)?.into_iter().chain(snapshot.words_near(&edge.word, 1)?);
            for other in BTreeSet::from_iter(near.map(|word| literal::folded(&word.text))) {
                if other != edge.word && !sounds.is_empty() && similarity(&phonetic_code(&other), &sounds) >= SAME_SOUND
                {
                    edge.keys.extend(snapshot.literal_keys(&other)?);
                }
            }
        }
        Ok(self)
    }

    /// Also accepts other inflections of each word, by the rules of one language. A stop word has none.
    pub fn with_inflections(mut self, snapshot: &IndexSnapshot, rules: &LanguageRules) -> Result<Self> {
        for edge in self.edges.iter_mut().filter(|edge| edge.word.chars().count() >= SHORTEST_BASE) {
            let Some(stem) = rules.analyser.stem(&edge.word).filter(|_| edge.word.chars().all(char::is_alphabetic))
            else {
                continue;
            };
            let own_bases = bases(&edge.word, rules);
            // A stemmer also conflates "university" with "universe", so the endings decide where a language lists them.
            let start =
                if rules.inflections.is_empty() { &stem } else { *own_bases.iter().min().unwrap_or(&stem.as_str()) };
            let is_inflection = |other: &str| {
                other != edge.word
                    && (rules.inflections.is_empty() || bases(other, rules).iter().any(|base| own_bases.contains(base)))
                    && rules.analyser.stem(other).as_ref() == Some(&stem)
            };
            let mut others = snapshot.literal_keys_starting(start)?;
            others.retain(|key| key.positions == 1 && is_inflection(&key.folded));
            edge.keys.append(&mut others);
        }
        Ok(self)
    }
}

/// The word, and what is left of it without each ending that it has.
fn bases<'a>(word: &'a str, rules: &LanguageRules) -> Vec<&'a str> {
    let shorter = rules.inflections.iter().filter_map(|ending| word.strip_suffix(ending.as_str()));
    shorter.filter(|base| base.chars().count() >= SHORTEST_BASE).chain([word]).collect()
}

impl IndexSnapshot {
    /// Every way in which the archive writes this folded token.
    fn literal_keys(&self, folded: &str) -> Result<Vec<LiteralKey>> {
        self.literal_keys_starting(&format!("{folded}{SEPARATOR}"))
    }

    fn literal_keys_starting(&self, start: &str) -> Result<Vec<LiteralKey>> {
        let end = [start.as_bytes(), &[u8::MAX]].concat();
        let mut keys = BTreeSet::new();
        for (_, reader) in self.segment_readers() {
            let inverted = reader.inverted_index(self.fields.literal)?;
            let mut found = inverted.terms().range().ge(start).lt(&end).into_stream()?;
            while found.advance() {
                keys.insert(String::from_utf8_lossy(found.key()).into_owned());
            }
        }
        Ok(keys.iter().filter_map(|key| LiteralKey::parse(key)).collect())
    }
}
