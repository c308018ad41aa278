//! The scheduler of background work: one loop, one way of waking and one retry policy for jobs and tasks.
//!
//! The queue itself is in `store/tasks.rs`. Each kind of task has a [`TaskHandler`] in the folder that it serves.

mod handler;
mod scheduler;
#[cfg(test)]
mod tests;

pub use handler::{TaskHandler, subjects_of};
pub use scheduler::{POLL, Scheduler, TaskRunner, retry_delay};
