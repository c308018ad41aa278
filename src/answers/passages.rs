//! Passage retrieval: finds the few sentences of a search's hits that are likeliest to hold an answer.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::search::Hit;
use crate::text::rules::Languages;
use crate::text::sentences::{range_in, sentences};
use crate::text::spacing::written_words;

/// A transcript without punctuation is cut into sentences of this many words.
const LONGEST_SENTENCE: usize = 50;
/// A passage has about so many words on each side of its sentence.
const CONTEXT_WORDS: usize = 30;
/// A term counts this much where only the context has it.
const CONTEXT_WEIGHT: f32 = 0.6;
/// Each later hit counts less by this factor.
const RANK_DECAY: f32 = 0.95;

/// A sentence with those around it. The ranges are bytes of its hit's text.
#[derive(Clone)]
pub struct Passage {
    pub hit: usize,
    pub sentence: Range<usize>,
    pub context: Range<usize>,
    /// The weighted share of the question's terms that it has.
    pub coverage: f32,
}

/// The bytes of each sentence, and its number of words.
pub fn sentence_ranges(text: &str) -> Vec<(Range<usize>, usize)> {
    let parts = |sentence| {
        let words = Vec::from_iter(written_words(sentence).map(|word| range_in(text, word)));
        Vec::from_iter(words.chunks(LONGEST_SENTENCE).map(|run| (run[0].start..run[run.len() - 1].end, run.len())))
    };
    sentences(text).into_iter().flat_map(parts).collect()
}

/// The best passages first. None has its sentence within a better one.
pub fn best_passages(question: &str, hits: &[Hit], languages: &Languages, most: usize) -> Vec<Passage> {
    let mut all = Vec::new();
    let mut frequencies = HashMap::<String, f32>::new();
    for (hit, Hit { document, .. }) in hits.iter().enumerate() {
        let rules = languages.rules(&document.language);
        let stems =
            |text: &str| HashSet::<String>::from_iter(rules.analyser.terms(text).into_iter().map(|term| term.stem));
        let asked = stems(question);
        let sentences = sentence_ranges(&document.text);
        let found = Vec::from_iter(sentences.iter().map(|(bytes, _)| &stems(&document.text[bytes.clone()]) & &asked));
        found.iter().flatten().for_each(|stem| *frequencies.entry(stem.clone()).or_default() += 1.0);
        for at in 0..sentences.len() {
            let near = at - reach(sentences[..at].iter().rev())..=at + reach(sentences[at + 1..].iter());
            let around = HashSet::<String>::from_iter(found[near.clone()].iter().flatten().cloned());
            let context = sentences[*near.start()].0.start..sentences[*near.end()].0.end;
            let passage = Passage { hit, sentence: sentences[at].0.clone(), context, coverage: 0.0 };
            all.push((passage, found[at].clone(), around, asked.clone()));
        }
    }
    let count = all.len() as f32;
    let weight = |stems: &HashSet<String>| -> f32 {
        stems.iter().map(|stem| (1.0 + count / frequencies.get(stem).unwrap_or(&1.0)).ln()).sum()
    };
    let mut all = Vec::from_iter(all.into_iter().map(|(passage, own, around, asked)| Passage {
        coverage: (weight(&own) + CONTEXT_WEIGHT * (weight(&around) - weight(&own))) / weight(&asked).max(1e-6),
        ..passage
    }));
    let score = |passage: &Passage| (passage.coverage + 0.01) * RANK_DECAY.powi(passage.hit as i32);
    all.sort_by(|a, b| score(b).total_cmp(&score(a)));
    let mut best = Vec::<Passage>::new();
    for passage in all {
        if best.len() < most
            && !best.iter().any(|one| one.hit == passage.hit && one.context.contains(&passage.sentence.start))
        {
            best.push(passage);
        }
    }
    best
}

/// How many of these sentences a context takes.
fn reach<'a>(sentences: impl Iterator<Item = &'a (Range<usize>, usize)>) -> usize {
    let before = sentences.scan(0, |words, (_, own)| Some(std::mem::replace(words, *words + own)));
    before.take_while(|&words| words < CONTEXT_WORDS).count()
}
