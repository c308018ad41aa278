//! Speech recognition on other machines, through a NATS JetStream work queue.
//!
//! The service cuts the batches and commits their words in order, so SQLite stays the only truth: whatever NATS loses
//! is sent again, and whatever it delivers twice is read once.

mod dispatch;
mod messages;
mod queue;
mod roster;
mod worker;

pub(super) use dispatch::Dispatch;
pub use roster::Workers;
pub use worker::work;
