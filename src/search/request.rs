//! A search request: the question with its filters, order and page.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::HitType;
use crate::types::Language;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Relevance,
    Newest,
    Oldest,
}

#[derive(Clone, Debug)]
pub struct Question {
    pub text: String,
    /// The language to parse the question in, where nothing suggests another.
    pub language: Language,
    /// What "last week" counts from.
    pub now: Timestamp,
    /// The zone of the question's periods, and of the days that are counted.
    pub zone: TimeZone,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub hit_type: Option<HitType>,
    /// Searches only these broadcasts and articles, at a cost that follows their number.
    pub owners: Option<Vec<String>>,
    pub sort: Sort,
    pub limit: usize,
    pub offset: usize,
}

impl Question {
    /// Asks now for every hit, the best first.
    pub fn new(text: String, language: Language) -> Self {
        Self {
            text,
            language,
            now: Timestamp::now(),
            zone: TimeZone::UTC,
            from: None,
            to: None,
            channel: None,
            programme: None,
            hit_type: None,
            owners: None,
            sort: Sort::Relevance,
            limit: usize::MAX,
            offset: 0,
        }
    }
}
