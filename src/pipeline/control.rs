//! A running job's progress and its cancellation, which the rest of the service can reach.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

use tokio_util::sync::CancellationToken;

use crate::threads::lock;
use crate::types::{BroadcastId, Seconds};

pub struct Control {
    pub broadcast: BroadcastId,
    pub stopped: CancellationToken,
    progress_bits: AtomicU32,
    /// How long the rest was expected to take, and when.
    forecast: Mutex<Option<(Seconds, Instant)>>,
}

impl Control {
    pub fn new(broadcast: BroadcastId) -> Self {
        Self { broadcast, stopped: CancellationToken::new(), progress_bits: 0.into(), forecast: Mutex::default() }
    }

    pub fn stop(&self) {
        self.stopped.cancel();
    }

    pub fn progress(&self) -> f32 {
        f32::from_bits(self.progress_bits.load(Ordering::Relaxed))
    }

    pub fn proceed(&self, progress: f32) -> bool {
        // Floats that are not negative order like their bits.
        self.progress_bits.fetch_max(progress.to_bits(), Ordering::Relaxed);
        !self.stopped.is_cancelled()
    }

    pub fn expect(&self, rest: Seconds) {
        *lock(&self.forecast) = Some((rest, Instant::now()));
    }

    pub fn seconds_left(&self) -> Option<u32> {
        lock(&self.forecast).map(|(rest, made)| (rest.0 - made.elapsed().as_secs_f64()).max(1.0) as u32)
    }
}
