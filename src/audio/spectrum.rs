//! Short-time spectra, mel bands and cepstra of 16 kHz audio.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};

use super::SAMPLE_RATE;

/// The power spectrum of a Hamming window, with the window's mean removed.
pub struct PowerSpectrum {
    window: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
    input: Vec<f32>,
    output: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
    power: Vec<f32>,
}

impl PowerSpectrum {
    /// A spectrum for windows of `length` samples, padded to a power of two.
    pub fn new(length: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(length.next_power_of_two());
        let shape: Vec<f32> =
            (0..length).map(|at| 0.54 - 0.46 * (2.0 * PI * at as f32 / (length - 1) as f32).cos()).collect();
        // The window is scaled so that the bins add up to the mean square of the signal.
        let norm = (shape.iter().map(|w| w * w).sum::<f32>() * fft.len() as f32 / 2.0).sqrt();
        Self {
            window: shape.iter().map(|w| w / norm).collect(),
            input: fft.make_input_vec(),
            output: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            power: vec![0.0; fft.complex_len()],
            fft,
        }
    }

    pub fn bins(&self) -> usize {
        self.power.len()
    }

    /// `[bins]` from 0 Hz to half the sample rate, for one window of `samples`.
    pub fn of(&mut self, samples: &[f32]) -> &[f32] {
        let mean = samples.iter().sum::<f32>() / samples.len() as f32;
        for ((input, sample), weight) in self.input.iter_mut().zip(samples).zip(&self.window) {
            *input = (sample - mean) * weight;
        }
        self.input[self.window.len()..].fill(0.0);
        self.fft
            .process_with_scratch(&mut self.input, &mut self.output, &mut self.scratch)
            .expect("the buffers come from the plan");
        for (power, bin) in self.power.iter_mut().zip(&self.output) {
            *power = bin.norm_sqr();
        }
        &self.power
    }
}

/// `BANDS` triangular filters, evenly spaced on the mel scale.
pub struct MelFilters<const BANDS: usize> {
    /// Each filter's first bin and its weights from there.
    filters: [(usize, Vec<f32>); BANDS],
}

impl<const BANDS: usize> MelFilters<BANDS> {
    pub fn new(bins: usize, low_hertz: f32, high_hertz: f32) -> Self {
        Self::warped(bins, low_hertz, high_hertz, |hertz| hertz)
    }

    /// Each frequency counts as the one that `warp` makes of it.
    pub fn warped(bins: usize, low_hertz: f32, high_hertz: f32, warp: impl Fn(f32) -> f32) -> Self {
        let mel = |hertz: f32| (1.0 + hertz / 700.0).ln();
        let step = (mel(high_hertz) - mel(low_hertz)) / (BANDS + 1) as f32;
        let bin_hertz = SAMPLE_RATE as f32 / 2.0 / (bins - 1) as f32;
        let filters = std::array::from_fn(|band| {
            let centre = mel(low_hertz) + (band + 1) as f32 * step;
            let weight = |bin: usize| 1.0 - (mel(warp(bin as f32 * bin_hertz)) - centre).abs() / step;
            let first = (0..bins).find(|&bin| weight(bin) > 0.0).unwrap_or(bins);
            (first, (first..bins).map(weight).take_while(|&weight| weight > 0.0).collect())
        });
        Self { filters }
    }

    pub fn of(&self, power: &[f32]) -> [f32; BANDS] {
        std::array::from_fn(|band| {
            let (first, weights) = &self.filters[band];
            weights.iter().zip(&power[*first..]).map(|(weight, power)| weight * power).sum()
        })
    }
}

/// The first `CEPSTRA` terms of the orthonormal cosine transform of `BANDS` log powers.
pub struct Cepstrum<const BANDS: usize, const CEPSTRA: usize> {
    basis: [[f32; CEPSTRA]; BANDS],
}

impl<const BANDS: usize, const CEPSTRA: usize> Cepstrum<BANDS, CEPSTRA> {
    pub fn new() -> Self {
        let term = |band: usize, order: usize| {
            let norm = (if order == 0 { 1.0 } else { 2.0 } / BANDS as f32).sqrt();
            norm * (PI * order as f32 * (band as f32 + 0.5) / BANDS as f32).cos()
        };
        Self { basis: std::array::from_fn(|band| std::array::from_fn(|order| term(band, order))) }
    }

    pub fn of(&self, log_power: &[f32; BANDS]) -> [f32; CEPSTRA] {
        let mut cepstrum = [0.0; CEPSTRA];
        for (value, terms) in log_power.iter().zip(&self.basis) {
            cepstrum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += value * term);
        }
        cepstrum
    }
}

/// The level of each `hop` samples in dB below full scale, no lower than -100.
pub fn levels(samples: &[f32], hop: usize) -> Vec<f32> {
    let level = |frame: &[f32]| {
        let mean = frame.iter().sum::<f32>() / frame.len() as f32;
        decibels(frame.iter().map(|sample| (sample - mean).powi(2)).sum::<f32>() / frame.len() as f32)
    };
    samples.chunks(hop).map(level).collect()
}

pub fn decibels(power: f32) -> f32 {
    10.0 * (power + 1e-10).log10()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::testing::tone;

    #[test]
    fn a_tone_shows_at_its_frequency_with_its_power() {
        let mut spectrum = PowerSpectrum::new(400);
        let power = spectrum.of(&tone(1000.0, 0.025, SAMPLE_RATE)).to_vec();
        assert_eq!((0..power.len()).max_by(|&a, &b| power[a].total_cmp(&power[b])), Some(32));
        assert!((power.iter().sum::<f32>() - 0.125).abs() < 1e-3);
        let bands = MelFilters::<20>::new(power.len(), 0.0, 8000.0).of(&power);
        assert!((bands.iter().sum::<f32>() - 0.125).abs() < 1e-3);
        assert!(bands[6] + bands[7] > 0.12, "{bands:?}");
    }

    #[test]
    fn gain_moves_only_the_first_cepstrum() {
        let cepstrum = Cepstrum::<16, 5>::new().of(&[2.0; 16]);
        assert!((cepstrum[0] - 8.0).abs() < 1e-5);
        assert!(cepstrum[1..].iter().all(|value| value.abs() < 1e-5));
    }
}
