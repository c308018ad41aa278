//! Autocompletion of the word or the phrase that is being typed.

use std::cmp::Reverse;

use super::error::Result;
use super::index::snapshot::Doc;
use super::index::vocabulary::stem_key;
use super::plan::query_terms::QueryExpander;
use super::{SearchEngine, SearchIndex};
use crate::text::terms::words;
use crate::text::words::lower_case;

/// This many words before the last narrow the choice.
const CONTEXT: usize = 3;
const CONSIDERED: usize = 50;
const MOST_PHRASES: usize = 3;
/// Fewer letters start too many phrases.
const LEAST_FOR_A_PHRASE: usize = 3;

impl SearchEngine {
    /// Whole questions. First come the words that occur with the earlier ones, then the most frequent.
    pub fn suggest(&self, index: &SearchIndex, typed: &str, limit: usize) -> Result<Vec<String>> {
        let snapshot = index.snapshot();
        let Some(last) = words(typed).pop() else { return Ok(Vec::new()) };
        let before = &typed[..last.start];
        let start = &typed[last];
        let mut context = Vec::<Doc>::new();
        for language in snapshot.languages.keys() {
            for term in self.resources.languages.rules(language).analyser.terms(before).iter().rev().take(CONTEXT) {
                context.extend(snapshot.docs_with(
                    snapshot.fields.terms,
                    &stem_key(language, &term.stem),
                    usize::MAX,
                )?);
            }
        }
        context.sort_unstable();
        let earlier_words_in =
            |doc: Doc| context.partition_point(|&other| other <= doc) - context.partition_point(|&other| other < doc);

        let mut found = snapshot.words_starting(start)?;
        if found.is_empty() && start.chars().count() >= 4 {
            found = snapshot.words_near(start, 1)?;
        }
        let mut ranked = Vec::new();
        for word in found.into_iter().take(CONSIDERED.max(limit)) {
            let docs = snapshot.docs_with(snapshot.fields.words, &word.key(), usize::MAX)?;
            let shared: Vec<usize> = docs.iter().map(|&doc| earlier_words_in(doc)).collect();
            let rules = self.resources.languages.rules(&word.language);
            let is_specific = rules.analyser.stem(&word.text).is_none_or(|stem| !rules.is_generic(&stem));
            ranked.push((
                Reverse((shared.iter().max().copied(), is_specific, shared.iter().sum::<usize>(), docs.len())),
                word.text,
            ));
        }
        ranked.sort();
        let mut found: Vec<String> = ranked.into_iter().map(|(_, word)| format!("{before}{word}")).collect();
        // The likeliest word stays first.
        let second = found.len().min(1);
        found.splice(second..second, phrases(&self.expander(&snapshot, None), typed)?);
        let mut seen = rustc_hash::FxHashSet::default();
        let found = found.iter().map(|text| text.trim_start());
        Ok(found.filter(|text| seen.insert(lower_case(text))).take(limit).map(String::from).collect())
    }
}

/// Completions by the learnt phrases that start with the last typed words. Those that use the most words come first.
fn phrases(expander: &QueryExpander<'_>, typed: &str) -> Result<Vec<String>> {
    let words = words(typed);
    let mut found = Vec::new();
    for word in &words[words.len().saturating_sub(CONTEXT)..] {
        let before = &typed[..word.start];
        let start = lower_case(&typed[word.start..]);
        let known =
            expander.snapshot.languages.keys().flat_map(|language| expander.learnt.of(language).suggested_phrases());
        let fitting = known.filter(|phrase| start.len() >= LEAST_FOR_A_PHRASE && phrase.starts_with(&start));
        for phrase in fitting.take(CONSIDERED) {
            // The model may be from another archive, or older than a deletion.
            if found.len() < MOST_PHRASES && expander.occurs(phrase)? {
                found.push(format!("{before}{phrase}"));
            }
        }
    }
    Ok(found)
}
