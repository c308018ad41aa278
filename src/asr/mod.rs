//! Automatic speech recognition (ASR): from speech segments to timed words.
//!
//! Each recogniser gives word hypotheses with their confidence features, and `confidence` chooses among them.

mod batch;
mod combined;
pub mod confidence;
mod doubtful;
mod edges;
mod error;
pub mod forced_alignment;
pub mod hmm;
mod hmm_alone;
mod hypotheses;
mod language_id;
mod overlap;
mod pieces;
mod recogniser;
pub mod remote;
mod request;
pub mod whisper;

pub use batch::{Batch, Batching};
pub use combined::CombinedRecogniser;
pub use doubtful::SpeechRegions;
pub use edges::BatchEdge;
pub use error::{RecogniseError, UnfitRecogniser};
pub use hmm_alone::HmmAlone;
pub use hypotheses::BatchHypotheses;
pub use language_id::LanguageIdentifier;
pub use recogniser::{OnDemand, Recogniser};
pub use request::{ActiveModel, LanguageHint, RecognitionRequest, Watermark};
