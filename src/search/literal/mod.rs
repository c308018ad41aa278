//! Literal matching, for mentions, quotations and counts: a field of its own, without stems or stop words.
//!
//! A broadcast's whole transcript is one entry of the index, so a match may run across the boundaries of its stories.

mod keys;
mod matching;
mod query;

pub use keys::LiteralTokenizer;
pub use matching::{LiteralMatch, PostingCursors};
pub use query::LiteralQuery;
