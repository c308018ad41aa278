//! Mentions: every place where some words are said, with exact counts.

mod finding;
mod request;
mod sound_alikes;

pub use request::{Mention, MentionCount, MentionQuery, MentionResults};
