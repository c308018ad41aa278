//! Runs questions against the present index, with the encoders that are loaded.

use std::sync::Arc;

use super::indexer::Indexer;
use crate::models::EncoderModels;
use crate::search::{Hit, MentionQuery, MentionResults, Question, SearchEngine, SearchError, SearchResults};
use crate::types::StoryId;

/// Its methods block, so they are called off the async runtime.
pub struct Searcher {
    engine: Arc<SearchEngine>,
    indexer: Arc<Indexer>,
    encoders: Arc<EncoderModels>,
}

impl Searcher {
    pub fn new(engine: Arc<SearchEngine>, indexer: Arc<Indexer>, encoders: Arc<EncoderModels>) -> Self {
        Self { engine, indexer, encoders }
    }

    pub fn search(&self, question: &Question) -> Result<SearchResults, SearchError> {
        self.engine.search(&self.indexer.index(), &self.encoders.loaded_or_on_disk(), question)
    }

    pub fn mentions(&self, query: &MentionQuery) -> Result<MentionResults, SearchError> {
        self.engine.mentions(&self.indexer.index(), query)
    }

    pub fn suggest(&self, typed: &str, limit: usize) -> Result<Vec<String>, SearchError> {
        self.engine.suggest(&self.indexer.index(), typed, limit)
    }

    /// One page of the hits, and how many there are.
    pub fn related(&self, story: &StoryId, offset: usize, limit: usize) -> Result<(Vec<Hit>, usize), SearchError> {
        self.engine.related(&self.indexer.index(), &self.encoders.loaded_or_on_disk(), &story.0, (offset, limit))
    }

    /// One page of the story's thread, and how many stories it has.
    pub fn thread(&self, story: &StoryId, offset: usize, limit: usize) -> Result<(Vec<Hit>, usize), SearchError> {
        self.engine.thread(&self.indexer.index(), &self.encoders.loaded_or_on_disk(), &story.0, (offset, limit))
    }
}
