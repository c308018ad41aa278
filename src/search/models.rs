//! The models that read a question. They run on threads of their own, ahead of the background work.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;
use rustc_hash::FxHashMap;

use super::Result;
use crate::neural::{CrossEncoder, Embedder, Vector};

/// About 25 MB.
const MOST_REMEMBERED: usize = 40_000;
const LONGEST_REMEMBERED: usize = 200;
/// A crowd has gaps, and a slow search that starts in one would hold up the next ones.
const HURRY_FOR: Duration = Duration::from_secs(1);

/// Those that are at hand.
#[derive(Clone, Default)]
pub struct Encoders {
    pub embedder: Option<Arc<Embedder>>,
    pub cross_encoder: Option<Arc<CrossEncoder>>,
}

pub struct Runner {
    pool: ThreadPool,
    words: Mutex<FxHashMap<String, Vector>>,
    /// Each search under way holds it too.
    searches: Arc<()>,
    hurries: bool,
    last_crowded: Mutex<Option<Instant>>,
}

/// 0 gives a thread for each core.
fn pool(threads: usize) -> std::io::Result<ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("search-{index}"));
    builder.build().map_err(std::io::Error::other)
}

impl Runner {
    pub fn new(hurries: bool) -> std::io::Result<Self> {
        let (words, searches, last_crowded) = Default::default();
        Ok(Self { pool: pool(0)?, words, searches, hurries, last_crowded })
    }

    /// The search counts as under way until this is dropped.
    pub fn begin(&self) -> Arc<()> {
        let under_way = self.searches.clone();
        self.must_hurry();
        under_way
    }

    /// It must if there are several searches, and fewer than two cores for each.
    pub fn must_hurry(&self) -> bool {
        let mut last = self.last_crowded.lock().unwrap_or_else(PoisonError::into_inner);
        if Arc::strong_count(&self.searches) - 1 > (self.pool.current_num_threads() / 2).max(1) {
            *last = Some(Instant::now());
        }
        self.hurries && last.is_some_and(|last| last.elapsed() < HURRY_FOR)
    }

    /// Words, and questions whose next page is wanted, are likely to come again, and are remembered.
    pub fn embed(&self, embedder: &Embedder, words: &[&str]) -> Result<Vec<Vector>> {
        let remembered = || self.words.lock().unwrap_or_else(PoisonError::into_inner);
        let known: Vec<Option<Vector>> = words.iter().map(|word| remembered().get(*word).cloned()).collect();
        let new: Vec<&str> =
            words.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(word, _)| *word).collect();
        let vectors = match new[..] {
            [] => Vec::new(),
            // Threads that share out the work would wait for each other's turn on a core.
            _ if self.must_hurry() => pool(1)?.install(|| embedder.embed(&new))?,
            _ => self.pool.install(|| embedder.embed(&new))?,
        };
        let mut remembered = remembered();
        if remembered.len() > MOST_REMEMBERED {
            remembered.clear();
        }
        let short = new.into_iter().zip(&vectors).filter(|(text, _)| text.len() <= LONGEST_REMEMBERED);
        remembered.extend(short.map(|(text, vector)| (text.into(), vector.clone())));
        let mut vectors = vectors.into_iter();
        Ok(known.into_iter().filter_map(|known| known.or_else(|| vectors.next())).collect())
    }

    pub fn remembers(&self, word: &str) -> bool {
        self.words.lock().unwrap_or_else(PoisonError::into_inner).contains_key(word)
    }

    pub fn align(&self, model: &Embedder, question: &str, passages: &[&str]) -> Result<Vec<f32>> {
        Ok(self.pool.install(|| model.align(question, passages))?)
    }

    pub fn compare(&self, model: &CrossEncoder, question: &str, passages: &[&str]) -> Result<Vec<f32>> {
        Ok(self.pool.install(|| model.score(question, passages))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_crowd_makes_it_hurry_and_only_if_it_may() {
        for may_hurry in [true, false] {
            let runner = Runner::new(may_hurry).unwrap();
            drop(runner.begin());
            let _alone = runner.begin();
            assert!(!runner.must_hurry());
            let _crowd: Vec<_> = (0..runner.pool.current_num_threads()).map(|_| runner.begin()).collect();
            assert_eq!(runner.must_hurry(), may_hurry);
        }
    }
}
