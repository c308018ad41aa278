//! The messages between the service and its NATS workers.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::asr::confidence::Confidence;
use crate::asr::hmm::HmmOptions;
use crate::asr::whisper::WhisperOptions;
use crate::asr::{Batch, RecognitionRequest};
use crate::audio::Excerpt;
use crate::pipeline::steps::TranscribedBatch;
use crate::settings::Presets;
use crate::store::TextVersion;

/// Raise it with any change to these types or those within them. It is part of all names in NATS, so a service and
/// a worker that would misread each other never meet.
pub const VERSION: u32 = 5;
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// A worker that has been silent for this long counts as dead, and its batch goes to another.
pub const PATIENCE: Duration = Duration::from_secs(10);

/// The service's settings that decide the words, so that a worker needs none of its own.
#[derive(Serialize, Deserialize)]
pub struct RecognitionSettings {
    pub hmm: HmmOptions,
    pub whisper: WhisperOptions,
    pub presets: Presets,
    pub confidence: Confidence,
    pub arpa: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct BatchTask {
    /// The name of the object that holds the task's settings.
    pub brief: String,
    /// The version of the articles that the lexicon is learnt from, if it is learnt from articles.
    pub texts: Option<TextVersion>,
    /// The few articles that came after that version.
    pub waiting_texts: Vec<String>,
    pub names: Vec<String>,
    pub request: RecognitionRequest,
    pub batch: Batch,
    pub sound: Excerpt,
}

#[derive(Serialize, Deserialize)]
pub enum BatchOutcome {
    Transcribed(TranscribedBatch),
    /// This worker lacks something that another worker may have.
    Declined,
    Failed(String),
}

#[derive(Serialize, Deserialize)]
pub struct Heartbeat {
    pub worker: String,
    /// Why the worker takes no work.
    pub problem: Option<String>,
}

pub fn texts_name(brief: &str, version: TextVersion) -> String {
    format!("{brief}-texts-{}", version.0)
}

pub fn outcome_name(task: &str) -> String {
    format!("{task}-outcome")
}

pub fn unique_name() -> String {
    uuid::Uuid::now_v7().simple().to_string()
}
