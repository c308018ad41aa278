//! Query-time encoding: a thread pool ahead of the background work, and an embedding cache.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::ThreadPool;
use rustc_hash::FxHashMap;

use super::error::Result;
use crate::neural::profiles::CosineScales;
use crate::neural::{CrossEncoder, Embedder, Embedding};

/// This many embeddings take about 25 MB.
const MOST_CACHED: usize = 40_000;
const LONGEST_CACHED: usize = 200;

/// The embedder and the cross-encoder, each if it is loaded.
#[derive(Clone, Default)]
pub struct Encoders {
    pub embedder: Option<Arc<Embedder>>,
    pub cross_encoder: Option<Arc<CrossEncoder>>,
}

pub struct EncoderPool {
    threads: ThreadPool,
    cache: Mutex<FxHashMap<String, Embedding>>,
}

impl EncoderPool {
    pub fn new() -> std::io::Result<Self> {
        let builder = rayon::ThreadPoolBuilder::new().thread_name(|index| format!("search-{index}"));
        Ok(Self { threads: builder.build().map_err(std::io::Error::other)?, cache: Mutex::default() })
    }

    pub fn with<'a>(&'a self, encoders: Option<&'a Encoders>) -> QueryEncoders<'a> {
        QueryEncoders {
            pool: self,
            embedder: encoders.and_then(|encoders| encoders.embedder.as_deref()),
            cross_encoder: encoders.and_then(|encoders| encoders.cross_encoder.as_deref()),
        }
    }
}

/// The encoders of one search, and the pool that runs them.
#[derive(Clone, Copy)]
pub struct QueryEncoders<'a> {
    pool: &'a EncoderPool,
    pub embedder: Option<&'a Embedder>,
    pub cross_encoder: Option<&'a CrossEncoder>,
}

impl QueryEncoders<'_> {
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.threads.install(work)
    }

    /// Gives none without an embedder. Words and questions are likely to come again, and are remembered.
    pub fn embed(&self, texts: &[&str]) -> Result<Vec<Embedding>> {
        let Some(embedder) = self.embedder else { return Ok(Vec::new()) };
        let cache = || self.pool.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let known: Vec<Option<Embedding>> = texts.iter().map(|text| cache().get(*text).cloned()).collect();
        let new: Vec<&str> =
            texts.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(text, _)| *text).collect();
        let vectors = if new.is_empty() { Vec::new() } else { self.run(|| embedder.embed_questions(&new))? };
        let mut cache = cache();
        if cache.len() > MOST_CACHED {
            cache.clear();
        }
        let short = new.into_iter().zip(&vectors).filter(|(text, _)| text.len() <= LONGEST_CACHED);
        cache.extend(short.map(|(text, vector)| (text.into(), vector.clone())));
        let mut vectors = vectors.into_iter();
        Ok(known.into_iter().filter_map(|known| known.or_else(|| vectors.next())).collect())
    }

    pub fn scales(&self) -> CosineScales {
        self.embedder.map_or_else(CosineScales::standard, |embedder| embedder.scales)
    }

    /// Whether the word is one token of either model.
    pub fn knows(&self, word: &str) -> bool {
        self.embedder.is_some_and(|model| model.knows(word))
            || self.cross_encoder.is_some_and(|model| model.knows(word))
    }
}
