//! Retrieval for language model adaptation: finds the articles that are related to a first-pass transcript.
//!
//! The library has an index of its own, in memory, so that a worker on another machine finds the same as the service.

use std::hash::BuildHasher;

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

#[derive(Default)]
pub struct Library {
    texts: Vec<String>,
    /// By the hash of a word: the texts that have it, and how often.
    postings: FxHashMap<u64, Vec<(u32, u32)>>,
    mean_bytes: f32,
}

fn hashes(text: &str) -> Vec<u64> {
    let mut hashes: Vec<u64> = word_ranges(text).map(|word| FxBuildHasher.hash_one(fold(&text[word]))).collect();
    hashes.sort_unstable();
    hashes
}

impl Library {
    pub fn new(mut texts: Vec<String>) -> Self {
        let mut postings = FxHashMap::<u64, Vec<(u32, u32)>>::default();
        for (number, text) in (0..).zip(&mut texts) {
            text.truncate(text.floor_char_boundary(MOST_BYTES));
            for run in hashes(text).chunk_by(|a, b| a == b) {
                postings.entry(run[0]).or_default().push((number, run.len() as u32));
            }
        }
        let mean_bytes = texts.iter().map(String::len).sum::<usize>() as f32 / texts.len().max(1) as f32;
        Self { texts, postings, mean_bytes }
    }

    /// The texts that match a transcript by BM25, the best first.
    pub fn related(&self, transcript: &str, most: usize) -> Vec<&str> {
        let mut words = hashes(transcript);
        let mut scores = vec![0.0; self.texts.len()];
        words.dedup();
        for postings in words.iter().filter_map(|word| self.postings.get(word)) {
            let idf = ((self.texts.len() + 1) as f32 / postings.len() as f32).ln();
            for &(number, count) in postings {
                let length = self.texts[number as usize].len() as f32 / self.mean_bytes;
                let damping = SATURATION * (1.0 - BY_LENGTH + BY_LENGTH * length);
                scores[number as usize] += idf * count as f32 / (count as f32 + damping);
            }
        }
        let least = LEAST_SHARE * scores.iter().copied().fold(0.0, f32::max);
        let mut articles: Vec<usize> = (0..scores.len()).filter(|&number| scores[number] > least).collect();
        articles.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        articles.truncate(most);
        tracing::debug!(?articles, "related, counted from the latest");
        articles.into_iter().map(|number| self.texts[number].as_str()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_words_find_the_article_and_unknown_ones_find_none() {
        let texts = ["The bank raised rates.", "The Severn flooded Tewkesbury.", "The comet is near.", "The end."];
        let library = Library::new(texts.map(String::from).into());
        assert_eq!(library.related("the river severn flooded tooks berry", 5), [texts[1]]);
        assert!(library.related("zebra", 5).is_empty());
    }
}
