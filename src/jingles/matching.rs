//! Fingerprint matching: finds the stretches that two recordings have in common.

use std::ops::Range;

use super::fingerprint::{SILENT, SubFingerprint};

/// The shortest match, which is about a second and a half.
pub const LEAST_STEPS: usize = 48;
/// Unrelated codes differ in 16 bits of 32. A step that differs in fewer than this speaks for a match.
const EVEN_BITS: i32 = 12;
/// Neighbouring steps overlap so much that looking at every fourth loses little.
const STRIDE: usize = 4;
const LEAST_SCORE: i32 = 85;
/// A match ends where its score has fallen by this much.
const PATIENCE: i32 = 40;

#[derive(Clone, Debug)]
pub struct FingerprintMatch {
    pub own: Range<usize>,
    /// The step at which the match starts in the other recording.
    pub other: usize,
}

fn agreement(a: SubFingerprint, b: SubFingerprint) -> i32 {
    if a == SILENT && b == SILENT { -1 } else { EVEN_BITS - (a ^ b).count_ones() as i32 }
}

pub fn matches(own: &[SubFingerprint], other: &[SubFingerprint]) -> Vec<FingerprintMatch> {
    let mut found = Vec::new();
    for (first, other_first) in (0..own.len()).map(|at| (at, 0)).chain((1..other.len()).map(|at| (0, at))) {
        let length = (own.len() - first).min(other.len() - other_first);
        let mut score = 0;
        let mut best = 0;
        let mut start = 0;
        let mut end = 0;
        for at in (0..length).step_by(STRIDE) {
            score += agreement(own[first + at], other[other_first + at]);
            if score > best {
                (best, end) = (score, at + 1);
            }
            if score <= 0 || score < best - PATIENCE || at + STRIDE >= length {
                if best >= LEAST_SCORE && end - start >= LEAST_STEPS {
                    found.push(FingerprintMatch { own: first + start..first + end, other: other_first + start });
                }
                (score, best, start) = (0, 0, at + STRIDE);
            }
        }
    }
    found
}

/// How often all of `jingle` is played.
pub fn occurrences(jingle: &[SubFingerprint], recording: &[SubFingerprint]) -> usize {
    let mut count = 0;
    let mut at = 0;
    while let Some(place) = recording.get(at..at + jingle.len()) {
        let is_there = jingle.iter().zip(place).step_by(STRIDE).map(|(&a, &b)| agreement(a, b)).sum::<i32>() > 0;
        count += usize::from(is_there);
        at += if is_there { jingle.len() } else { 1 };
    }
    count
}
