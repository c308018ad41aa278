//! aircheck makes news audio searchable.
//!
//! Its interfaces are the HTTP API and the command line; ARCHITECTURE.md explains what lies behind them.

mod acoustic;
mod alerts;
mod api;
mod arithmetic;
mod asr;
mod audio;
mod captions;
mod cli;
mod diarization;
mod edits;
mod faults;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod jingles;
mod learners;
mod model_file;
mod neural;
mod outgoing;
mod pipeline;
mod resources;
mod search;
mod settings;
mod sources;
mod store;
mod stories;
mod text;
mod text_file;
mod training;
mod types;

pub use cli::run;
