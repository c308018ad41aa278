//! A parsed question: its clauses, filters and exclusions.

use std::ops::RangeInclusive;

use jiff::Timestamp;

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    Channel(String),
    Speaker(String),
    Period(RangeInclusive<Timestamp>),
}

#[derive(Default)]
pub struct ParsedQuestion {
    /// A hit answers at least one clause.
    pub clauses: Vec<Clause>,
    pub excluded: Vec<Operand>,
    pub filters: Vec<Filter>,
    /// Each excluded filter with the words that name it.
    pub excluded_filters: Vec<(Filter, String)>,
    /// The year that was taken for a date that names none.
    pub assumed_year: Option<i16>,
    pub formulas: Vec<String>,
    pub parts: Vec<QuestionPart>,
    pub notice: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operand {
    pub text: String,
    pub is_phrase: bool,
    pub is_required: bool,
}

pub type Clause = Vec<Operand>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PartKind {
    Term,
    Phrase,
    Period,
    Channel,
    Speaker,
    Excluded,
}

#[derive(Debug)]
pub struct QuestionPart {
    pub kind: PartKind,
    /// As it was typed.
    pub text: String,
    /// The question without it.
    pub without: String,
}
