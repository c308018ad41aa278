//! A speaker embedding, with what it takes to judge a distance from it: its length of speech, and how much that varies.

use std::iter::Sum;

use crate::arithmetic::{cosine, dot};

pub const DIMENSIONS: usize = 64;
/// The length of an embedding as stored.
pub const NUMBERS: usize = DIMENSIONS + 3;
/// Variation is the distance between adjacent windows of this many steps, each with this much speech.
const VARIATION_STEPS: usize = 5;
const LEAST_SECONDS: f32 = 0.25;
/// Before its own is measured, speech counts as this many windows with the usual variation.
const USUAL_VARIATION: f32 = 0.27;
const USUAL_WINDOWS: f32 = 20.0;

/// Every field is a sum over time, so that stretches can be merged.
#[derive(Clone, Copy)]
pub struct SpeakerEmbedding {
    direction: [f32; DIMENSIONS],
    seconds: f32,
    variation: f32,
    windows: f32,
}

impl SpeakerEmbedding {
    pub fn new(output: &[f32; DIMENSIONS], seconds: f32) -> Self {
        Self { direction: output.map(|value| value * seconds), seconds, variation: 0.0, windows: 0.0 }
    }

    pub fn merged(&self, other: &Self) -> Self {
        Self {
            direction: std::array::from_fn(|at| self.direction[at] + other.direction[at]),
            seconds: self.seconds + other.seconds,
            variation: self.variation + other.variation,
            windows: self.windows + other.windows,
        }
    }

    pub fn seconds(&self) -> f32 {
        self.seconds
    }

    pub fn cosine_distance(&self, other: &Self) -> f32 {
        1.0 - cosine(&self.direction, &other.direction)
    }

    /// The distance that chance puts between two samples of a voice is proportional to this.
    pub fn brevity_with(&self, other: &Self) -> f32 {
        [self, other].iter().map(|one| (one.seconds + 0.05).recip()).sum()
    }

    /// How far the voice moves from one half second to the next. Voices in a room or on a line that marks them all
    /// are close to each other, and move as little.
    pub fn variation(&self) -> f32 {
        (self.variation + USUAL_WINDOWS * USUAL_VARIATION) / (self.windows + USUAL_WINDOWS)
    }

    /// How far this speech goes in the direction of a speaker's.
    pub fn projection_on(&self, speaker: &Self) -> f32 {
        dot(&self.direction, &speaker.direction) / dot(&speaker.direction, &speaker.direction).sqrt().max(1e-6)
    }

    pub fn to_numbers(self) -> impl Iterator<Item = f64> {
        self.direction.into_iter().chain([self.seconds, self.variation, self.windows]).map(f64::from)
    }

    pub fn from_numbers(numbers: &[f64; NUMBERS]) -> Self {
        let [direction @ .., seconds, variation, windows] = numbers.map(|number| number as f32);
        Self { direction, seconds, variation, windows }
    }
}

impl<'a> Sum<&'a Self> for SpeakerEmbedding {
    fn sum<I: Iterator<Item = &'a Self>>(parts: I) -> Self {
        parts.fold(Self::new(&[0.0; DIMENSIONS], 0.0), |sum, part| sum.merged(part))
    }
}

/// Gives each of these consecutive steps the variation around its start.
pub fn measure_variation(steps: &mut [SpeakerEmbedding]) {
    for at in 0..steps.len() {
        let before: SpeakerEmbedding = steps[at.saturating_sub(VARIATION_STEPS)..at].iter().sum();
        let after: SpeakerEmbedding = steps[at..].iter().take(VARIATION_STEPS).sum();
        if before.seconds.min(after.seconds) > LEAST_SECONDS {
            (steps[at].variation, steps[at].windows) = (before.cosine_distance(&after), 1.0);
        }
    }
}
