//! aircheck makes news audio searchable.
//!
//! Its interfaces are the HTTP API and the command line; ARCHITECTURE.md explains what lies behind them.

mod acoustic;
mod alerts;
mod answers;
mod api;
mod app;
mod arithmetic;
mod asr;
mod audio;
mod captions;
mod catalogue;
mod cli;
mod diarization;
mod edits;
mod error;
mod faults;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod indexing;
mod jingles;
mod learners;
mod llm;
mod model_file;
mod models;
mod neural;
mod outgoing;
mod pipeline;
mod resources;
mod search;
mod settings;
mod sources;
mod store;
mod stories;
mod tasks;
mod text;
mod text_file;
mod threads;
mod training;
mod types;
mod views;
mod xml;

pub use cli::run;
