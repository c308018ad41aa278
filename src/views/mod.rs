//! The wire forms of search requests and results, which the API and the alerts share.

mod facets;
mod hit;
mod interpretation;
mod mention;
mod mentions_csv;
mod sort;
mod trends;

pub use facets::FacetsView;
pub use hit::{SearchHit, clip_url, frame_url};
pub use interpretation::InterpretationView;
pub use mention::{MentionCountView, MentionHit, MentionView, clip_span};
pub use mentions_csv::mentions_csv;
pub use sort::SortView;
pub use trends::{Grouping, Trends};
