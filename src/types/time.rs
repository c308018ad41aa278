//! Positions within a recording.

use std::fmt;
use std::ops::{Add, Range, Sub};

use serde::{Deserialize, Serialize, Serializer};
use utoipa::ToSchema;

/// A time from the start of a recording, or a length of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize, ToSchema, sqlx::Type)]
#[sqlx(transparent)]
pub struct Seconds(pub f64);

impl Seconds {
    /// The time at which step `index` starts, at `rate` steps a second.
    pub fn of_step(index: usize, rate: usize) -> Self {
        Self(index as f64 / rate as f64)
    }

    /// The nearest step at `rate` steps a second. Negative times give 0.
    pub fn step(self, rate: usize) -> usize {
        (self.0 * rate as f64).round() as usize
    }

    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

impl Add for Seconds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Seconds {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Serialize for Seconds {
    /// Whole milliseconds for people: further digits are floating-point noise.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let seconds = if serializer.is_human_readable() { (self.0 * 1000.0).round() / 1000.0 } else { self.0 };
        serializer.serialize_f64(seconds)
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1} s", self.0)
    }
}

/// A stretch of a recording, from `start` up to `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
pub struct Span {
    pub start: Seconds,
    pub end: Seconds,
}

impl Span {
    #[cfg(test)]
    pub fn new(start: f64, end: f64) -> Self {
        Self { start: Seconds(start), end: Seconds(end) }
    }

    pub fn of_steps(steps: Range<usize>, rate: usize) -> Self {
        Self { start: Seconds::of_step(steps.start, rate), end: Seconds::of_step(steps.end, rate) }
    }

    pub fn steps(self, rate: usize) -> Range<usize> {
        self.start.step(rate)..self.end.step(rate)
    }

    /// The shortest span that holds all of these.
    pub fn around(spans: &[Self]) -> Option<Self> {
        spans.iter().copied().reduce(|all, one| Self { start: all.start.min(one.start), end: all.end.max(one.end) })
    }

    pub fn length(self) -> Seconds {
        self.end - self.start
    }

    /// The length that two spans share, which is negative if they lie apart.
    pub fn overlap(self, other: Self) -> Seconds {
        self.end.min(other.end) - self.start.max(other.start)
    }

    pub fn middle(self) -> Seconds {
        Seconds((self.start.0 + self.end.0) / 2.0)
    }

    pub fn shifted(self, by: Seconds) -> Self {
        Self { start: self.start + by, end: self.end + by }
    }
}
