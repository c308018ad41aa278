//! The JSON forms of search requests and results, which the API and the alerts share.

mod facets;
mod hit;
mod interpretation;
mod sort;

pub use facets::FacetsView;
pub use hit::{SearchHit, clip_url};
pub use interpretation::InterpretationView;
pub use sort::SortView;
