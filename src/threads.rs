//! The compute threads. Heavy work runs at low priority, so that requests are answered at once while it fills every core.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{AppError, Result};

/// Sets up the pool that all parallel work shares. 0 is one thread for each core.
pub fn use_threads(threads: usize) -> std::io::Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("compute-{index}"));
    pool.start_handler(|_| lower_priority()).build_global().map_err(std::io::Error::other)
}

/// Runs `work` on a thread of its own, and turns a panic into an error.
///
/// It is not one of tokio's blocking threads, because a thread cannot get its priority back, and because
/// shutdown must not wait for a download.
pub async fn in_background<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    std::thread::Builder::new().name("step".into()).spawn(move || {
        lower_priority();
        let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(AppError::Panic(message.unwrap_or("a step crashed").to_owned()))
        });
        // Nobody is waiting any more if the service is shutting down.
        let _ = sender.send(result);
    })?;
    receiver.await.unwrap_or(Err(AppError::Stopped))
}

/// As [`in_background`], on threads of its own that get the cores only when no other wants them.
pub async fn in_idle_time<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let pool = pool.start_handler(|_| lowest_priority()).build().map_err(std::io::Error::other)?;
    in_background(move || pool.install(work)).await
}

fn lowest_priority() {
    lower_priority();
    #[cfg(target_os = "linux")]
    // SAFETY: all zeros are a valid `sched_param`, which outlives the call. If it fails, the thread stays as it is.
    unsafe {
        libc::sched_setscheduler(0, libc::SCHED_IDLE, &std::mem::zeroed());
    }
}

/// Runs short `work` that someone is waiting for on threads of its own, at normal priority.
pub async fn ahead_of_the_queue<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    off_the_runtime(move || pool().build().map_err(std::io::Error::other)?.install(work)).await
}

/// Runs short blocking `work` on one of tokio's threads for that, and turns a panic into an error.
pub async fn off_the_runtime<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| AppError::Panic(error.to_string()))?
}

/// A panic in one step must not make the lock useless for all later ones.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Only Linux keeps a priority for each thread.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes no pointers. If it fails, the thread just keeps its priority.
    unsafe {
        libc::setpriority(libc::PRIO_PROCESS, 0, 15);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_becomes_an_error_with_its_message() {
        let error = in_background::<()>(|| panic!("frame {}", 7)).await.unwrap_err();
        assert_eq!(error.to_string(), "internal error: frame 7");
    }
}
