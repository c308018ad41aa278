//! The order of hits as a request names it.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::search::Sort;

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = Sort)]
pub enum SortView {
    #[default]
    #[serde(alias = "score")]
    Relevance,
    #[serde(alias = "date")]
    Newest,
    Oldest,
}

impl From<SortView> for Sort {
    fn from(sort: SortView) -> Self {
        match sort {
            SortView::Relevance => Self::Relevance,
            SortView::Newest => Self::Newest,
            SortView::Oldest => Self::Oldest,
        }
    }
}
