//! Model loading: the recognisers, the encoders and the learnt models are fetched once and shared by all work.

mod encoders;
mod learnt;
mod recognisers;
mod server;
mod slot;
mod trained;

pub use encoders::{EncoderModels, pull_usage_files};
pub use learnt::LearntModels;
pub use recognisers::{LexiconTexts, RecogniserModels};
pub use slot::{ManagedModel, ModelSlot, ModelState, pull};
