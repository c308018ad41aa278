//! Rate limiting: how many requests each key may make in a minute.

use governor::clock::Clock;
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

use super::access_key::{Caller, Proof};
use super::error::{Code, Problem, Result};
use crate::settings::Limits;
use crate::types::KeyId;

pub struct Rates {
    per_minute: u32,
    limiter: DefaultKeyedRateLimiter<Option<KeyId>>,
}

impl Rates {
    pub fn new(limits: &Limits) -> Self {
        let per_minute = limits.requests_per_minute;
        Self { per_minute: per_minute.get(), limiter: RateLimiter::keyed(Quota::per_minute(per_minute)) }
    }

    pub fn count(&self, caller: &Caller) -> Result<()> {
        if caller.proof == Proof::NoneNeeded {
            return Ok(());
        }
        self.limiter.check_key(&caller.key).map_err(|refusal| {
            let most = self.per_minute;
            let seconds = refusal.wait_time_from(self.limiter.clock().now()).as_secs() + 1;
            let detail = format!("a key may make {most} requests a minute; wait, or raise limits.requests_per_minute");
            Problem { retry_after: Some(seconds), ..Code::RateLimited.with(detail) }
        })
    }
}
