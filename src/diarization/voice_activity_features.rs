//! The features of voice activity detection, over a few seconds. No feature depends on the overall loudness.
//!
//! Speech alternates between syllables and near silence, and between voiced and unvoiced sounds; a music bed
//! weakens that but does not hide it. Music holds its notes, and noise has none.

use super::frames::{FeatureFrame, STEP};

/// Each view's frames before and after. The long views are one-sided, so that next to an edge one is still pure.
const REACHES: [(usize, usize); 4] = [(35, 35), (90, 90), (230, 10), (10, 230)];
const PER_VIEW: usize = 20;
pub const FEATURES: usize = REACHES.len() * PER_VIEW;
/// How much quieter than this a pause is says more about the recording than about the sound.
const RANGE_DB: f32 = 35.0;

/// `[FEATURES]` for the `step`-th [`STEP`] of the frames.
pub fn features_at(frames: &[FeatureFrame], step: usize) -> Vec<f32> {
    let centre = step * STEP + STEP / 2;
    REACHES
        .iter()
        .flat_map(|&(before, after)| view(&frames[centre.saturating_sub(before)..(centre + after).min(frames.len())]))
        .collect()
}

fn view(frames: &[FeatureFrame]) -> [f32; PER_VIEW] {
    // Neighbouring frames overlap, so every second one says as much. Lags below count these.
    let frames: Vec<&FeatureFrame> = frames.iter().step_by(2).collect();
    let dips = below_peak(&frames, |frame| frame.level);
    let loud = Foreground::new(&frames, &dips);
    let band_spread = |band: usize| spread(&below_peak(&frames, |frame| frame.bands[band]));
    let change = |lag: usize| mean(dips.iter().zip(dips.iter().skip(lag)).map(|(a, b)| (a - b).abs()));
    let timbre_change = |lag: usize| {
        let distance = |(a, b): (&&FeatureFrame, &&FeatureFrame)| {
            (0..8).map(|term| (a.cepstra[term] - b.cepstra[term]).powi(2)).sum::<f32>().sqrt()
        };
        mean(frames.iter().zip(frames.iter().skip(lag)).map(distance))
    };
    let log = |value: f32| (value + 0.1).ln();
    [
        log(spread(&dips)),
        log(mean(dips.iter().copied())),
        log(change(1)),
        log(change(5)),
        // Struck and plucked notes rise at once and fade slowly; syllables are more even.
        mean(dips.iter().zip(dips.iter().skip(2)).map(|(a, b)| (a - b).clamp(-1.0, 1.0))),
        log(band_spread(0)),
        log(band_spread(1)),
        log(band_spread(2)),
        log(band_spread(3)),
        log(timbre_change(1)),
        log(timbre_change(5)),
        log(loud.spread(|frame| frame.cepstra[1]) + loud.spread(|frame| frame.cepstra[2])),
        log(loud.spread(|frame| frame.cepstra[4]) + loud.spread(|frame| frame.cepstra[6])),
        loud.mean(|frame| frame.tones.peakiness),
        loud.spread(|frame| frame.tones.peakiness),
        loud.mean(|frame| frame.tones.steadiness[0]),
        loud.mean(|frame| frame.tones.steadiness[1]),
        loud.mean(|frame| frame.tones.steadiness[2]),
        loud.mean(|frame| frame.tones.steadiness[3]),
        loud.spread(|frame| frame.tones.steadiness[0]),
    ]
}

/// Averages that lean towards the loud frames.
struct Foreground<'a> {
    frames: &'a [&'a FeatureFrame],
    weights: Vec<f32>,
}

impl<'a> Foreground<'a> {
    fn new(frames: &'a [&'a FeatureFrame], dips: &[f32]) -> Self {
        let weights = dips.iter().map(|dip| (1.0 - dip / RANGE_DB).powi(2));
        let total: f32 = weights.clone().sum();
        Self { frames, weights: weights.map(|weight| weight / total).collect() }
    }

    fn mean(&self, value: impl Fn(&FeatureFrame) -> f32) -> f32 {
        self.frames.iter().zip(&self.weights).map(|(frame, weight)| value(frame) * weight).sum()
    }

    fn spread(&self, value: impl Fn(&FeatureFrame) -> f32) -> f32 {
        let centre = self.mean(&value);
        self.mean(|frame| (value(frame) - centre).powi(2)).sqrt()
    }
}

fn below_peak(frames: &[&FeatureFrame], level: impl Fn(&FeatureFrame) -> f32) -> Vec<f32> {
    let peak = frames.iter().map(|frame| level(frame)).fold(f32::MIN, f32::max);
    frames.iter().map(|frame| (peak - level(frame)).min(RANGE_DB)).collect()
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len().max(1);
    values.sum::<f32>() / count as f32
}

fn spread(values: &[f32]) -> f32 {
    let centre = mean(values.iter().copied());
    mean(values.iter().map(|value| (value - centre).powi(2))).sqrt()
}
