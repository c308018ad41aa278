//! Sources, which fill the archive by themselves: feeds, watched folders and streams.
//!
//! Each source is a task of its own, so one that hangs or fails harms no other.

mod error;
mod feed;
mod feed_chapters;
mod feed_items;
mod folder;
mod items;
mod markup;
pub mod plan;
mod recording;
mod schedule;
mod state;
mod stream;
mod supervisor;
mod waiting;

pub use state::Sources;

use error::{Result, SourceError};
use waiting::{sleep_until, time_until};
