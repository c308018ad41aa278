//! The words that set a story apart from the others of its recording.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::types::Word;

const KEYWORDS: usize = 5;

/// For each range of words, its keywords as they were first spoken, the most telling first.
pub fn choose(stories: &[Range<usize>], words: &[Word], stems: &[Option<String>]) -> Vec<Vec<String>> {
    let tally = |story: &Range<usize>| {
        let mut terms = BTreeMap::<&String, (&String, f32)>::new();
        for (word, stem) in story.clone().filter_map(|at| Some((&words[at], stems[at].as_ref()?))) {
            // A word that may be misheard counts for less.
            terms.entry(stem).or_insert((&word.text, 0.0)).1 += word.confidence.unwrap_or(1.0);
        }
        terms
    };
    let tallies: Vec<_> = stories.iter().map(tally).collect();
    let mut stories_with = BTreeMap::<&String, f32>::new();
    tallies.iter().flat_map(BTreeMap::keys).for_each(|stem| *stories_with.entry(stem).or_default() += 1.0);

    let best_of = |terms: &BTreeMap<&String, (&String, f32)>| {
        // Short words are mostly common ones, even where the recording is too short to show it.
        let weight =
            |stem: &String| (1.0 + stories.len() as f32 / stories_with[stem]).ln() * (stem.chars().count() as f32).ln();
        let mut scored: Vec<(f32, &String)> =
            terms.iter().map(|(stem, (text, count))| (count * weight(stem), *text)).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.into_iter().take(KEYWORDS).map(|(_, text)| text.clone()).collect()
    };
    tallies.iter().map(best_of).collect()
}
