//! The parts of the service that a model is trained with.

use std::sync::Arc;

use crate::models::{LearntModels, RecogniserModels};
use crate::pipeline::{Pipeline, StorySegmenter};
use crate::resources::LanguageResources;
use crate::settings::Settings;
use crate::store::Store;

#[derive(Clone)]
pub struct ArchiveTrainer {
    pub settings: Arc<Settings>,
    pub store: Arc<Store>,
    pub resources: Arc<LanguageResources>,
    pub recognisers: Arc<RecogniserModels>,
    pub learnt: Arc<LearntModels>,
    pub stories: Arc<StorySegmenter>,
    /// A training does not start while this is busy.
    pub pipeline: Arc<Pipeline>,
}
