//! The sections that segmentation divides a programme into.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SectionKind {
    Story,
    /// Greetings, headlines, trails and adverts.
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    pub kind: SectionKind,
    pub sentences: Range<usize>,
}
