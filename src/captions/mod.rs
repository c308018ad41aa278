//! Transcripts as files: plain text, subtitles, CTM and JSON.

mod cues;
mod write;

pub use write::{Transcript, TranscriptFormat};
