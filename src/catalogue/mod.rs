//! Catalogues: reading them as CSV, JSON or PBCore, applying their rows, and exporting broadcasts in standard formats.

mod applying;
mod columns;
mod dates;
pub mod export;
pub mod fields;
mod pbcore;
mod reading;
mod table;

pub use applying::{CatalogueReport, apply};
pub use reading::read;
