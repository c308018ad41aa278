//! What a snapshot keeps in memory of each transcript: its clock, and the places of its sections.

use std::ops::Range;

use jiff::Timestamp;

use super::schema::Doc;
use super::transcript::MARK_SECONDS;

/// What filters and counts need of a transcript, without reading it.
pub struct TranscriptInfo {
    pub owner_key: u64,
    pub date: Timestamp,
    pub channel: Option<usize>,
    pub programme: Option<usize>,
    /// The number of tokens before each quarter of an hour after `date`. The last is the number of all.
    pub clock_marks: Vec<u32>,
}

impl TranscriptInfo {
    fn first_mark(&self) -> i64 {
        self.date.as_second().div_euclid(MARK_SECONDS) + 1
    }

    /// A second before which all of it has been said.
    pub fn latest_second(&self) -> i64 {
        (self.first_mark() + self.clock_marks.len() as i64 - 1) * MARK_SECONDS
    }

    /// How many tokens are said before this second, or `None` if only the transcript itself can tell.
    pub fn tokens_before(&self, second: i64) -> Option<u32> {
        if second <= self.date.as_second() {
            Some(0)
        } else if second >= self.latest_second() {
            self.clock_marks.last().copied()
        } else {
            (second % MARK_SECONDS == 0).then(|| self.clock_marks[(second / MARK_SECONDS - self.first_mark()) as usize])
        }
    }
}

/// A story, or a stretch outside the stories, with its tokens in its transcript.
#[derive(Clone)]
pub struct SectionInfo {
    pub doc: Doc,
    pub owner_key: u64,
    pub tokens: Range<u32>,
}

/// The entries of one broadcast.
#[derive(Default)]
pub struct BroadcastEntries {
    pub transcript: Option<Doc>,
    /// In the order of their tokens.
    pub sections: Vec<SectionInfo>,
}
