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
mod opml;
mod origins;
mod overlong;
mod page;
mod pairings;
mod podcast;
mod preconditions;
mod problem_layer;
mod ranges;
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
#[cfg(any(test, feature = "fuzzing"))]
pub use ranges::AskedRange;
pub use router::router;

use state::{Service, State};
