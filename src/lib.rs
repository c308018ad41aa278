//! aircheck makes news audio searchable.
//!
//! Its interfaces are the HTTP API and the command line; ARCHITECTURE.md explains what lies behind them.

mod acoustic;
mod alerts;
mod api;
mod arithmetic;
mod audio;
mod captions;
mod cli;
mod edits;
mod faults;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod language;
mod learning;
mod neural;
mod outgoing;
mod pipeline;
mod recognise;
mod search;
mod segment;
mod settings;
mod sources;
mod store;
mod stories;
mod tunes;
mod types;

pub use cli::run;
