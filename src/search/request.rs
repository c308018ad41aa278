//! A search request: the question with its filters, order and page.

use jiff::Timestamp;
use serde::Deserialize;
use utoipa::ToSchema;

use super::HitType;
use crate::types::Language;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    #[default]
    #[serde(alias = "score")]
    Relevance,
    #[serde(alias = "date")]
    Newest,
    Oldest,
}

#[derive(Clone, Debug)]
pub struct Question {
    pub text: String,
    /// Whose rules read the question where nothing suggests others.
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
