//! What the scheduler needs to know of one kind of task.

use std::ops::RangeInclusive;

use futures_util::future::BoxFuture;

use crate::error::Result;
use crate::store::{Task, TaskKind, TaskSelection};

pub trait TaskHandler: Send + Sync {
    fn kind(&self) -> TaskKind;

    /// The newest task goes first unless a handler says otherwise, since it is the likeliest to be looked at.
    fn selection(&self) -> TaskSelection {
        TaskSelection { kind: self.kind(), prerequisites: Vec::new(), newest_first: true }
    }

    /// The least and the most tasks that are worth running together.
    fn batch_sizes(&self) -> RangeInclusive<u32> {
        1..=1
    }

    /// Gets ready for the next batch, and tells whether one can run now.
    fn prepare(&self) -> BoxFuture<'_, Result<bool>> {
        Box::pin(async { Ok(true) })
    }

    /// Does the first tasks of the batch, and gives their number. After a crash they run again, so that must be harmless.
    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>>;
}

pub fn subjects_of(tasks: &[Task]) -> Vec<&str> {
    tasks.iter().map(|task| task.subject.as_str()).collect()
}
