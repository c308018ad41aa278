//! The HTTP interface: one file for each resource, and one table of errors.

mod access;
mod access_key;
mod alerts;
mod articles;
mod broadcasts;
mod channels;
mod connections;
mod edits;
mod error;
mod events;
mod extract;
mod history;
mod keys;
mod limits;
mod linger;
mod media;
mod mentions;
mod metrics;
mod models;
mod openai;
mod openapi;
mod origins;
mod overlong;
mod page;
mod pairings;
mod podcast;
mod preconditions;
mod problem_layer;
mod rates;
mod registry;
mod results;
mod router;
mod scope;
mod search;
mod service;
mod session;
mod sound;
mod sources;
mod speakers;
mod spoken_question;
mod state;
mod tasks;
mod transcript_formats;
mod upload;
mod upload_body;
mod upload_fields;
mod vocabulary;

pub use access_key::Access;
pub use connections::serve;
pub use router::router;
#[cfg(any(test, feature = "fuzzing"))]
pub use sound::one_range;

use state::{Service, State};
