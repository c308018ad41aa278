//! The models that read a question. They run on threads of their own, ahead of the background work.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::ThreadPool;
use rustc_hash::FxHashMap;

use super::Result;
use crate::neural::{CrossEncoder, Embedder, Vector};

/// About 20 MB.
const MOST_REMEMBERED: usize = 40_000;

/// Those that are at hand.
#[derive(Clone, Default)]
pub struct Readers {
    pub embedder: Option<Arc<Embedder>>,
    pub cross_encoder: Option<Arc<CrossEncoder>>,
}

pub struct Runner {
    pool: ThreadPool,
    words: Mutex<FxHashMap<String, Vector>>,
    /// Each search under way holds it too.
    searches: Arc<()>,
    hurries: bool,
}

impl Runner {
    pub fn new(hurries: bool) -> std::io::Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().thread_name(|index| format!("search-{index}")).build();
        Ok(Self {
            pool: pool.map_err(std::io::Error::other)?,
            words: Mutex::default(),
            searches: Arc::default(),
            hurries,
        })
    }

    /// The search counts as under way until this is dropped.
    pub fn begin(&self) -> Arc<()> {
        self.searches.clone()
    }

    /// It must if there are several searches, and fewer than two cores for each.
    pub fn must_hurry(&self) -> bool {
        self.hurries && Arc::strong_count(&self.searches) - 1 > (self.pool.current_num_threads() / 2).max(1)
    }

    pub fn embed(&self, embedder: &Embedder, texts: &[&str]) -> Result<Vec<Vector>> {
        Ok(self.pool.install(|| embedder.embed(texts))?)
    }

    /// As `embed`, for texts that are likely to come again.
    pub fn embed_words(&self, embedder: &Embedder, words: &[&str]) -> Result<Vec<Vector>> {
        let remembered = || self.words.lock().unwrap_or_else(PoisonError::into_inner);
        let known: Vec<Option<Vector>> = words.iter().map(|word| remembered().get(*word).cloned()).collect();
        let new: Vec<&str> =
            words.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(word, _)| *word).collect();
        let vectors = self.embed(embedder, &new)?;
        let mut remembered = remembered();
        if remembered.len() > MOST_REMEMBERED {
            remembered.clear();
        }
        remembered.extend(new.into_iter().map(String::from).zip(vectors.iter().cloned()));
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
