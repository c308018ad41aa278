//! The values that every layer shares. Nothing here imports from the rest of the crate.

mod content;
mod ids;
pub mod instant;
mod language;
mod time;

pub use content::{Segment, SoundKind, Story, Word};
pub use ids::{ArticleId, BroadcastId, KeyId, StoryId};
pub use language::Language;
pub use time::{Seconds, Span};
