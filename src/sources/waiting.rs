//! Waits for a time of day, also when the clock is set meanwhile.

use std::time::Duration;

use jiff::Timestamp;

/// No sleep is longer than this, so that it follows the clock.
const LOOK_AGAIN: Duration = Duration::from_secs(30);

pub fn time_until(instant: Timestamp) -> Duration {
    Timestamp::now().duration_until(instant).try_into().unwrap_or_default()
}

pub async fn sleep_until(instant: Timestamp) {
    while Timestamp::now() < instant {
        tokio::time::sleep(time_until(instant).min(LOOK_AGAIN)).await;
    }
}
