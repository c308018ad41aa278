//! The F-measure of story starts.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::types::{Seconds, Span};

/// A start this near to a true one is right.
const TOLERANCE: Seconds = Seconds(5.0);

/// Counts of story starts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct BoundaryScore {
    pub right: usize,
    pub found: usize,
    pub wanted: usize,
}

impl BoundaryScore {
    /// Both lists are in order.
    pub fn of(found: &[Seconds], stories: &[Span]) -> Self {
        let mut free = found.iter().peekable();
        let is_found = |story: &&Span| {
            while free.next_if(|&&start| start < story.start - TOLERANCE).is_some() {}
            free.next_if(|&&start| start <= story.start + TOLERANCE).is_some()
        };
        Self { right: stories.iter().filter(is_found).count(), found: found.len(), wanted: stories.len() }
    }

    pub fn f(self) -> f64 {
        2.0 * self.right as f64 / (self.found + self.wanted).max(1) as f64
    }
}

impl std::iter::Sum for BoundaryScore {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), |sum, one| Self {
            right: sum.right + one.right,
            found: sum.found + one.found,
            wanted: sum.wanted + one.wanted,
        })
    }
}

impl fmt::Display for BoundaryScore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "F {:.3} ({} right, {} found, {} true)", self.f(), self.right, self.found, self.wanted)
    }
}
