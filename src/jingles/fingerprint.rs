//! Audio fingerprints after Haitsma and Kalker: 32 bits for each 32 ms, which say whether each band gains on its
//! neighbour.
//!
//! Loudness, equalising and lossy coding change few of the bits. Stored fingerprints depend on these constants.

use std::collections::VecDeque;
use std::io;

use crate::audio::spectrum::{MelFilters, PowerSpectrum, decibels};
use crate::audio::{Pcm, SAMPLE_RATE};
use crate::types::Seconds;

const HOP: usize = 512;
const WINDOW: usize = 4096;
/// A step is compared with the one this many before it.
const LAG: usize = 4;
const BANDS: usize = 33;
const QUIET_DB: f32 = -70.0;
const STEPS_PER_READ: usize = 1000;

pub type SubFingerprint = u32;
/// All recordings have silence in common.
pub const SILENT: SubFingerprint = 0;

pub struct Fingerprint(pub(super) Vec<SubFingerprint>);

/// The middle of the sound that a step's code is made of.
pub fn time_of(step: usize) -> Seconds {
    Seconds::of_step(step * HOP + (WINDOW - LAG * HOP) / 2, SAMPLE_RATE)
}

pub fn end_of(print: &Fingerprint) -> Seconds {
    Seconds::of_step(print.0.len() * HOP, SAMPLE_RATE)
}

pub fn steps_in(length: Seconds) -> usize {
    length.step(SAMPLE_RATE) / HOP
}

impl Fingerprint {
    pub fn of(pcm: &Pcm) -> io::Result<Self> {
        let mut spectrum = PowerSpectrum::new(WINDOW);
        let filters = MelFilters::<BANDS>::new(spectrum.bins(), 70.0, 3000.0);
        let steps = pcm.samples().div_ceil(HOP);
        let mut codes = Vec::new();
        let mut earlier = VecDeque::from([[0.0; BANDS]; LAG]);
        for first in (0..steps).step_by(STEPS_PER_READ) {
            let last = steps.min(first + STEPS_PER_READ) - 1;
            for window in pcm.read(first * HOP..last * HOP + WINDOW)?.windows(WINDOW).step_by(HOP) {
                let power = filters.of(spectrum.of(window));
                let (now, then) = (power.map(f32::sqrt), earlier.pop_front().unwrap_or([0.0; BANDS]));
                let gains = |band: usize| now[band] - now[band + 1] > then[band] - then[band + 1];
                let code = (0..BANDS - 1).fold(0, |code, band| code << 1 | SubFingerprint::from(gains(band)));
                codes.push(if decibels(power.iter().sum()) < QUIET_DB { SILENT } else { code });
                earlier.push_back(now);
            }
        }
        Ok(Self(codes))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(|code| code.to_le_bytes()).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self(bytes.as_chunks().0.iter().map(|&code| SubFingerprint::from_le_bytes(code)).collect())
    }
}
