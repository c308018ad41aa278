//! Completes the word that is being typed.

use std::cmp::Reverse;

use super::view::Doc;
use super::vocabulary::stem_key;
use super::{Engine, Result, SearchIndex};
use crate::language::terms::words;

/// So many words before the last narrow the choice.
const CONTEXT: usize = 3;
const CONSIDERED: usize = 50;

impl Engine {
    /// Whole questions. First come the words that occur with the earlier ones, then the most frequent.
    pub fn suggest(&self, index: &SearchIndex, typed: &str, limit: usize) -> Result<Vec<String>> {
        let view = index.view();
        let Some(last) = words(typed).pop() else { return Ok(Vec::new()) };
        let (before, start) = (&typed[..last.start], &typed[last]);
        let mut context = Vec::<Doc>::new();
        for language in view.languages.keys() {
            for term in self.languages.rules(language).analyser.terms(before).iter().rev().take(CONTEXT) {
                context.extend(view.docs_with(view.fields.terms, &stem_key(language, &term.stem), usize::MAX)?);
            }
        }
        context.sort_unstable();
        let earlier_words_in =
            |doc: Doc| context.partition_point(|&other| other <= doc) - context.partition_point(|&other| other < doc);

        let mut found = view.words_starting(start)?;
        if found.is_empty() && start.chars().count() >= 4 {
            found = view.words_near(start, 1)?;
        }
        let mut ranked = Vec::new();
        for word in found.into_iter().take(CONSIDERED.max(limit)) {
            let docs = view.docs_with(view.fields.words, &word.key(), usize::MAX)?;
            let shared: Vec<usize> = docs.iter().map(|&doc| earlier_words_in(doc)).collect();
            let rules = self.languages.rules(&word.language);
            let is_specific = rules.analyser.stem(&word.text).is_none_or(|stem| !rules.is_generic(&stem));
            ranked.push((
                Reverse((shared.iter().max().copied(), is_specific, shared.iter().sum::<usize>(), docs.len())),
                word.text,
            ));
        }
        ranked.sort();
        let mut seen = rustc_hash::FxHashSet::default();
        let distinct = ranked.into_iter().filter(|(_, word)| seen.insert(word.clone()));
        Ok(distinct.take(limit).map(|(_, word)| format!("{}{word}", before.trim_start())).collect())
    }
}
