//! Query-time encoding: a thread pool ahead of the background work, an embedding cache and load shedding.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;
use rustc_hash::FxHashMap;

use super::error::Result;
use crate::neural::{CrossEncoder, Embedder, Embedding};

/// This many embeddings take about 25 MB.
const MOST_CACHED: usize = 40_000;
const LONGEST_CACHED: usize = 200;
/// Load has gaps, and a slow search that starts in one would hold up the next ones.
const SHED_LOAD_FOR: Duration = Duration::from_secs(1);

/// The embedder and the cross-encoder, each if it is loaded.
#[derive(Clone, Default)]
pub struct Encoders {
    pub embedder: Option<Arc<Embedder>>,
    pub cross_encoder: Option<Arc<CrossEncoder>>,
}

pub struct EncoderPool {
    threads: ThreadPool,
    words: Mutex<FxHashMap<String, Embedding>>,
    /// Each running search holds a clone, so the reference count is their number.
    searches: Arc<()>,
    may_shed_load: bool,
    last_crowded: Mutex<Option<Instant>>,
}

/// 0 gives a thread for each core.
fn thread_pool(count: usize) -> std::io::Result<ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(count).thread_name(|index| format!("search-{index}"));
    builder.build().map_err(std::io::Error::other)
}

impl EncoderPool {
    pub fn new(may_shed_load: bool) -> std::io::Result<Self> {
        Ok(Self {
            threads: thread_pool(0)?,
            words: Mutex::default(),
            searches: Arc::default(),
            may_shed_load,
            last_crowded: Mutex::default(),
        })
    }

    /// The search counts as under way until this is dropped.
    pub fn begin(&self) -> Arc<()> {
        let under_way = self.searches.clone();
        self.sheds_load();
        under_way
    }

    /// Load is shed while several searches run with fewer than two cores for each.
    pub fn sheds_load(&self) -> bool {
        let mut last = self.last_crowded.lock().unwrap_or_else(PoisonError::into_inner);
        if Arc::strong_count(&self.searches) - 1 > (self.threads.current_num_threads() / 2).max(1) {
            *last = Some(Instant::now());
        }
        self.may_shed_load && last.is_some_and(|last| last.elapsed() < SHED_LOAD_FOR)
    }

    /// Words, and questions whose next page is wanted, are likely to come again, and are remembered.
    pub fn embed(&self, embedder: &Embedder, words: &[&str]) -> Result<Vec<Embedding>> {
        let cache = || self.words.lock().unwrap_or_else(PoisonError::into_inner);
        let known: Vec<Option<Embedding>> = words.iter().map(|word| cache().get(*word).cloned()).collect();
        let new: Vec<&str> =
            words.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(word, _)| *word).collect();
        let vectors = match new[..] {
            [] => Vec::new(),
            // Threads that share out the work would wait for each other's turn on a core.
            _ if self.sheds_load() => thread_pool(1)?.install(|| embedder.embed(&new))?,
            _ => self.threads.install(|| embedder.embed(&new))?,
        };
        let mut cache = cache();
        if cache.len() > MOST_CACHED {
            cache.clear();
        }
        let short = new.into_iter().zip(&vectors).filter(|(text, _)| text.len() <= LONGEST_CACHED);
        cache.extend(short.map(|(text, vector)| (text.into(), vector.clone())));
        let mut vectors = vectors.into_iter();
        Ok(known.into_iter().filter_map(|known| known.or_else(|| vectors.next())).collect())
    }

    pub fn has_cached(&self, word: &str) -> bool {
        self.words.lock().unwrap_or_else(PoisonError::into_inner).contains_key(word)
    }

    pub fn late_interaction(&self, model: &Embedder, question: &str, passages: &[&str]) -> Result<Vec<f32>> {
        Ok(self.threads.install(|| model.late_interaction(question, passages))?)
    }

    pub fn cross_encode(&self, model: &CrossEncoder, question: &str, passages: &[&str]) -> Result<Vec<f32>> {
        Ok(self.threads.install(|| model.score(question, passages))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn load_is_shed_only_under_load_and_only_if_allowed() {
        for may_shed_load in [true, false] {
            let pool = EncoderPool::new(may_shed_load).unwrap();
            drop(pool.begin());
            let _alone = pool.begin();
            assert!(!pool.sheds_load());
            let _crowd: Vec<_> = (0..pool.threads.current_num_threads()).map(|_| pool.begin()).collect();
            assert_eq!(pool.sheds_load(), may_shed_load);
        }
    }
}
