//! Captions and transcripts as files: reads broadcasters' captions, and writes plain text, subtitles, CTM and JSON.

mod cues;
pub mod pairing;
mod read;
mod write;

pub use cues::cues;
pub use read::{CaptionError, Captions, holds_captions};
pub use write::{Transcript, TranscriptFormat};
