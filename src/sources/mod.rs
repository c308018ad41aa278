//! Sources, which fill the archive by themselves: feeds, watched folders and streams.
//!
//! Each source is a task of its own, so one that hangs or fails harms no other.

mod error;
mod feed;
mod feed_chapters;
pub mod feed_items;
mod feed_pages;
mod folder;
mod items;
mod json_feed;
mod markup;
pub mod opml;
pub mod plan;
mod schedule;
mod state;
mod stream;
mod supervisor;
mod waiting;

pub use error::SourceError;
pub use items::file_name_of;
pub use schedule::parse_time;
pub use state::Sources;

use error::Result;
use waiting::{sleep_until, time_until};
