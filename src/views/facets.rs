//! Facet counts as the API shows them.

use serde::Serialize;
use utoipa::ToSchema;

use crate::search::{FacetCount, Facets};

/// Counts over all hits, not only those of the page.
#[derive(Serialize, ToSchema)]
#[schema(as = Facets)]
pub struct FacetsView {
    /// The most hits first. Hits without a channel are left out.
    channels: Vec<CountView>,
    /// In order, as days of the zone `tz`.
    days: Vec<CountView>,
}

impl From<Facets> for FacetsView {
    fn from(facets: Facets) -> Self {
        Self {
            channels: facets.channels.into_iter().map(Into::into).collect(),
            days: facets.days.into_iter().map(Into::into).collect(),
        }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = Count)]
pub struct CountView {
    value: String,
    count: usize,
    /// How many of them are strong.
    strong: usize,
}

impl From<FacetCount> for CountView {
    fn from(count: FacetCount) -> Self {
        Self { value: count.value, count: count.count, strong: count.strong }
    }
}
