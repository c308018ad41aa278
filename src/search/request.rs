//! A search request: the question with its filters, order and page.

use jiff::Timestamp;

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
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channel: Option<String>,
    pub hit_type: Option<HitType>,
    /// Keeps only the hits of these broadcasts and articles, as strong as they are among all.
    pub owners: Option<Vec<String>>,
    pub sort: Sort,
    pub limit: usize,
    pub offset: usize,
}
