//! The acoustic features of diarization, every 10 ms: levels, cepstra and tonality.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use crate::arithmetic::dot;
use crate::audio::Pcm;
use crate::audio::pauses::{HOP, RATE};
use crate::audio::spectrum::{Cepstrum, MelFilters, PowerSpectrum, decibels};

pub const CEPSTRA: usize = 20;
/// Frames in one step of the Viterbi searches.
pub const STEP: usize = 10;
/// How far back, in frames, [`Tones::steadiness`] looks.
const LAGS: [usize; 4] = [6, 16, 40, 130];
const MEL_BANDS: usize = 40;
/// Mel bands from about 200 Hz to 600 Hz, 1.2 kHz, 3 kHz and the top. Hum and rumble can drown speech below that.
const BROAD_BANDS: [Range<usize>; 4] = [3..9, 9..15, 15..26, 26..MEL_BANDS];
const SHORT_WINDOW: usize = 400;
/// This window is long enough to tell partials apart.
const LONG_WINDOW: usize = 1024;
/// 190 Hz to 4 kHz in the long window.
const TONE_BINS: Range<usize> = 12..260;
const ENVELOPE_REACH: usize = 4;
const TASK_FRAMES: usize = 20 * RATE;

pub type Cepstra = [f32; CEPSTRA];

#[derive(Clone, Copy, Default)]
pub struct FeatureFrame {
    /// The level in dB below full scale. The bands have the same unit.
    pub level: f32,
    pub bands: [f32; 4],
    /// Terms 1 to [`CEPSTRA`]: without term 0 they do not depend on loudness.
    pub cepstra: Cepstra,
    pub tones: Tones,
}

impl FeatureFrame {
    /// The level is scaled to vary about as much as a cepstrum.
    pub fn timbre_and_level(&self) -> [f32; CEPSTRA + 1] {
        std::array::from_fn(|term| self.cepstra.get(term).copied().unwrap_or(self.level / 3.0))
    }
}

/// The fine structure of the spectrum. Notes hold their partials; a speaking voice glides.
#[derive(Clone, Copy, Default)]
pub struct Tones {
    /// How much of the spectrum is peaks.
    pub peakiness: f32,
    /// The correlation of the peaks with those of earlier frames.
    pub steadiness: [f32; LAGS.len()],
}

/// Frame `n` is centred on the `n`-th 10 ms of the recording.
pub fn measure(pcm: &Pcm, frames: Range<usize>) -> io::Result<Vec<FeatureFrame>> {
    let mut measured = vec![FeatureFrame::default(); frames.len()];
    measured
        .par_chunks_mut(TASK_FRAMES)
        .enumerate()
        .try_for_each(|(task, part)| measure_part(pcm, frames.start + task * TASK_FRAMES, part))?;
    Ok(measured)
}

fn measure_part(pcm: &Pcm, first: usize, frames: &mut [FeatureFrame]) -> io::Result<()> {
    let history = LAGS[LAGS.len() - 1];
    let before = history * HOP + (LONG_WINDOW - HOP) / 2;
    let mut samples = vec![0.0; before.saturating_sub(first * HOP)];
    samples.append(&mut pcm.read((first * HOP).saturating_sub(before)..(first + frames.len()) * HOP + LONG_WINDOW)?);

    let (mut short, mut long) = (PowerSpectrum::new(SHORT_WINDOW), PowerSpectrum::new(LONG_WINDOW));
    let filters = MelFilters::<MEL_BANDS>::new(short.bins(), 50.0, 7600.0);
    let cepstrum = Cepstrum::<MEL_BANDS, { CEPSTRA + 1 }>::new();
    // The long windows overlap so much that every second one is enough.
    let peaks: Vec<_> = samples.windows(LONG_WINDOW).step_by(2 * HOP).map(|window| peaks_of(long.of(window))).collect();
    for (at, frame) in (history..).zip(frames) {
        let mel = filters.of(short.of(&samples[at * HOP + (LONG_WINDOW - SHORT_WINDOW) / 2..][..SHORT_WINDOW]));
        let power: f32 = mel[BROAD_BANDS[0].start..].iter().sum();
        let [_, cepstra @ ..] = cepstrum.of(&mel.map(|band| (band + 1e-7 * power + 1e-12).ln()));
        let (now, peakiness) = &peaks[at / 2];
        let steadiness = LAGS.map(|lag| dot(now, &peaks[(at - lag) / 2].0));
        let bands = BROAD_BANDS.map(|bands| decibels(mel[bands].iter().sum()));
        *frame =
            FeatureFrame { level: decibels(power), bands, cepstra, tones: Tones { peakiness: *peakiness, steadiness } };
    }
    Ok(())
}

/// The compressed spectrum less its envelope, scaled to length 1, and its length relative to the whole.
fn peaks_of(power: &[f32]) -> (Vec<f32>, f32) {
    let reach = ENVELOPE_REACH;
    let compressed: Vec<f32> =
        power[TONE_BINS.start - reach..TONE_BINS.end + reach].iter().map(|power| power.sqrt().sqrt()).collect();
    let above_envelope = |near: &[f32]| near[reach] - near.iter().sum::<f32>() / near.len() as f32;
    let mut peaks: Vec<f32> = compressed.windows(2 * reach + 1).map(above_envelope).collect();
    let length = dot(&peaks, &peaks).sqrt() + 1e-9;
    peaks.iter_mut().for_each(|peak| *peak /= length);
    (peaks, length / (dot(&compressed, &compressed).sqrt() + 1e-6))
}
