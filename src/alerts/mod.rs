//! Alerts: each saved search runs against whatever is new in the archive, and its strong hits are delivered.

mod links;
mod podcast;
mod task;
mod webhook;

pub use links::Links;
pub use podcast::{Clip, podcast};
pub use task::AlertTask;
pub use webhook::{Webhooks, new_secret};
