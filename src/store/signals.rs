//! Tells the workers of new jobs and of changes to the task queue.
//!
//! SQLite's update hook notices the change, so that no code that posts work can forget to announce it.

use std::sync::atomic::{AtomicBool, Ordering};

use sqlx::sqlite::{SqliteOperation, UpdateHookResult};
use tokio::sync::watch;

#[derive(Default)]
pub struct Signal {
    /// A row has changed, but its transaction may still be open.
    is_due: AtomicBool,
    sender: watch::Sender<()>,
}

impl Signal {
    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.sender.subscribe()
    }

    pub fn send(&self) {
        self.sender.send_replace(());
    }
}

#[derive(Default)]
pub struct Signals {
    /// A job was queued, or a queued one may be able to start now.
    pub jobs: Signal,
    /// A task was posted, finished or put off.
    pub tasks: Signal,
}

impl Signals {
    pub(super) fn note(&self, change: &UpdateHookResult<'_>) {
        match change.table {
            "jobs" if change.operation == SqliteOperation::Insert => self.jobs.is_due.store(true, Ordering::Relaxed),
            "tasks" => self.tasks.is_due.store(true, Ordering::Relaxed),
            _ => {}
        }
    }

    /// This runs when the writing connection is given back, since readers see the change only from then on.
    pub(super) fn send_due(&self) {
        for signal in [&self.jobs, &self.tasks] {
            if signal.is_due.swap(false, Ordering::Relaxed) {
                signal.send();
            }
        }
    }
}
