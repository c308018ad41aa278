//! Alerts: each saved search runs against whatever is new in the archive, and its strong hits or its mentions are delivered.

mod digest;
mod links;
mod mail;
mod mentions;
mod podcast;
mod task;
mod webhook;

pub use links::Links;
pub use mail::{Mailer, recipients};
pub use mentions::MentionAlertTask;
pub use podcast::{Clip, podcast};
pub use task::AlertTask;
pub use webhook::{Webhooks, new_secret};
