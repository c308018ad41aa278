//! Retrieval for language model adaptation: finds the articles that are related to a first-pass transcript.
//!
//! The library has an index of its own, in memory, so that a worker on another machine finds the same as the service.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use crate::text::words::{fold, word_ranges};

/// BM25's k1 and b.
const SATURATION: f32 = 1.2;
const BY_LENGTH: f32 = 0.75;
/// An article with less than this share of the best one's score is left out.
const LEAST_SHARE: f32 = 0.3;
/// Only this much of each article is kept, which bounds the work for a piece.
const MOST_BYTES: usize = 10_000;

/// `config/default.toml` explains each setting.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Adaptation {
    pub articles: usize,
    pub share: f32,
    pub library_words: usize,
}

/// Its shelves are shared, so that a few new articles need no new index of all.
#[derive(Clone, Default)]
pub struct Library(Vec<Arc<Shelf>>);

struct Shelf {
    texts: Vec<String>,
    /// By the hash of a word: the texts that have it, and how often.
    postings: FxHashMap<u64, Vec<(u32, u32)>>,
    bytes: usize,
}

fn hashes(text: &str) -> Vec<u64> {
    let mut hashes: Vec<u64> = word_ranges(text).map(|word| FxBuildHasher.hash_one(fold(&text[word]))).collect();
    hashes.sort_unstable();
    hashes
}

impl Library {
    /// This library with later articles, the latest first.
    pub fn with(mut self, mut texts: Vec<String>) -> Self {
        let mut postings = FxHashMap::<u64, Vec<(u32, u32)>>::default();
        for (number, text) in (0..).zip(&mut texts) {
            text.truncate(text.floor_char_boundary(MOST_BYTES));
            for run in hashes(text).chunk_by(|a, b| a == b) {
                postings.entry(run[0]).or_default().push((number, run.len() as u32));
            }
        }
        self.0.insert(0, Arc::new(Shelf { bytes: texts.iter().map(String::len).sum(), texts, postings }));
        self
    }

    /// The texts that match a transcript by BM25, the best first.
    pub fn related(&self, transcript: &str, most: usize) -> Vec<&str> {
        let texts = Vec::from_iter(self.0.iter().flat_map(|shelf| &shelf.texts));
        let mean_bytes = self.0.iter().map(|shelf| shelf.bytes).sum::<usize>() as f32 / texts.len().max(1) as f32;
        let mut words = hashes(transcript);
        let mut scores = vec![0.0; texts.len()];
        words.dedup();
        for word in &words {
            let mut postings = Vec::new();
            let mut first = 0;
            for shelf in &self.0 {
                let own = shelf.postings.get(word).into_iter().flatten();
                postings.extend(own.map(|&(number, count)| (first + number as usize, count as f32)));
                first += shelf.texts.len();
            }
            let idf = ((texts.len() + 1) as f32 / postings.len() as f32).ln();
            for (number, count) in postings {
                let damping = SATURATION * (1.0 - BY_LENGTH + BY_LENGTH * (texts[number].len() as f32 / mean_bytes));
                scores[number] += idf * count / (count + damping);
            }
        }
        let least = LEAST_SHARE * scores.iter().copied().fold(0.0, f32::max);
        let mut articles: Vec<usize> = (0..scores.len()).filter(|&number| scores[number] > least).collect();
        articles.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        articles.truncate(most);
        tracing::debug!(?articles, "related, counted from the latest");
        articles.into_iter().map(|number| texts[number].as_str()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_words_find_the_article_and_unknown_ones_find_none() {
        let texts = ["The bank raised rates.", "The Severn flooded Tewkesbury.", "The comet is near.", "The end."];
        let owned = texts.map(String::from);
        let library = Library::default().with(owned[1..].into()).with(owned[..1].into());
        assert_eq!(library.related("the river severn flooded tooks berry", 5), [texts[1]]);
        assert_eq!(library.related("the rates", 5), [texts[0]]);
        assert!(library.related("zebra", 5).is_empty());
    }
}
