//! The log-mel spectrogram that Whisper was trained on.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use super::config;
use crate::audio::SAMPLE_RATE;

const WINDOW: usize = 400;
const HOP: usize = config::HOP / 2;
const FRAMES: usize = 2 * config::FRAMES;
/// In decades of power: the lowest value of all, and how far below a window's loudest any may be.
const FLOOR: f32 = -10.0;
const RANGE: f32 = 8.0;

pub struct Mel {
    /// Each band's first bin and its weights from there.
    filters: Vec<(usize, Vec<f32>)>,
    hann: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
}

impl Mel {
    /// Triangles of equal area on Slaney's scale, which is linear up to 1 kHz.
    pub fn new(bands: usize) -> Self {
        let log_step = 6.4_f32.ln() / 27.0;
        let hertz = |mel: f32| if mel < 15.0 { mel * 200.0 / 3.0 } else { 1000.0 * ((mel - 15.0) * log_step).exp() };
        let highest = 15.0 + (SAMPLE_RATE as f32 / 2000.0).ln() / log_step;
        let filter = |band: usize| {
            let [low, centre, high] = [0, 1, 2].map(|edge| hertz(highest * (band + edge) as f32 / (bands + 1) as f32));
            let weight = |bin: usize| {
                let at = (bin * SAMPLE_RATE / WINDOW) as f32;
                ((at - low) / (centre - low)).min((high - at) / (high - centre)) * 2.0 / (high - low)
            };
            let first = (0..=WINDOW / 2).find(|&bin| weight(bin) > 0.0).unwrap_or(0);
            (first, (first..=WINDOW / 2).map(weight).take_while(|&weight| weight > 0.0).collect())
        };
        Self {
            filters: (0..bands).map(filter).collect(),
            hann: (0..WINDOW).map(|at| 0.5 - 0.5 * (2.0 * PI * at as f32 / WINDOW as f32).cos()).collect(),
            fft: RealFftPlanner::new().plan_fft_forward(WINDOW),
        }
    }

    pub fn bands(&self) -> usize {
        self.filters.len()
    }

    /// `[3000, bands]`, with silence after the samples.
    pub fn of(&self, samples: &[f32]) -> Vec<f32> {
        let mirrored = (1..=WINDOW / 2).rev().map(|at| samples.get(at).copied().unwrap_or(0.0));
        let padded: Vec<f32> = mirrored.chain(samples.iter().copied()).chain([0.0; WINDOW]).collect();
        let (mut input, mut output) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        let mut scratch = self.fft.make_scratch_vec();
        let mut logs = vec![FLOOR; FRAMES * self.bands()];
        for (window, logs) in padded.windows(WINDOW).step_by(HOP).zip(logs.chunks_exact_mut(self.bands())) {
            input.iter_mut().zip(window).zip(&self.hann).for_each(|((input, sample), hann)| *input = sample * hann);
            self.fft.process_with_scratch(&mut input, &mut output, &mut scratch).expect("the buffers fit the plan");
            for (log, (first, weights)) in logs.iter_mut().zip(&self.filters) {
                let power: f32 =
                    weights.iter().zip(&output[*first..]).map(|(weight, bin)| weight * bin.norm_sqr()).sum();
                *log = power.log10().max(FLOOR);
            }
        }
        let lowest = logs.iter().copied().fold(FLOOR, f32::max) - RANGE;
        logs.iter().map(|log| log.max(lowest) / 4.0 + 1.0).collect()
    }
}
