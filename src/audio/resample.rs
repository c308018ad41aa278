//! Streaming resampling of mono audio.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

use super::AudioError;

const RATES: std::ops::RangeInclusive<usize> = 1_000..=768_000;
/// A chunk is long enough for a filter that keeps all of the speech band.
const CHUNK: usize = 4096;

/// Output sample `n` is at the time of input sample `n * rate / new_rate`: the filter's delay is removed.
pub struct Resampler {
    rate: usize,
    new_rate: usize,
    filter: Option<Fft<f32>>,
    waiting: Vec<f32>,
    delay_left: usize,
    taken: usize,
    given: usize,
}

impl Resampler {
    pub fn new(rate: usize, new_rate: usize) -> Result<Self, AudioError> {
        let unsupported = || AudioError::Unsupported(format!("a sample rate of {rate} Hz"));
        if !RATES.contains(&rate) {
            return Err(unsupported());
        }
        let filter = (rate != new_rate)
            .then(|| Fft::new_custom(rate, new_rate, CHUNK, 1, 1, WindowFunction::BlackmanHarris2, FixedSync::Both))
            .transpose()
            .map_err(|_| unsupported())?;
        let delay_left = filter.as_ref().map_or(0, |filter| filter.output_delay());
        Ok(Self { rate, new_rate, filter, waiting: Vec::new(), delay_left, taken: 0, given: 0 })
    }

    pub fn rate(&self) -> usize {
        self.rate
    }

    /// Appends to `output` as much as `input` completes.
    pub fn push(&mut self, input: &[f32], output: &mut Vec<f32>) {
        self.taken += input.len();
        let before = output.len();
        match &mut self.filter {
            None => output.extend_from_slice(input),
            Some(filter) => {
                self.waiting.extend_from_slice(input);
                let mut used = 0;
                while let Some(chunk) = self.waiting.get(used..used + filter.input_frames_next()) {
                    let adapter = InterleavedSlice::new(chunk, 1, chunk.len()).expect("one channel of its own length");
                    let converted = filter.process(&adapter, None).expect("the length it asked for").take_data();
                    let skipped = self.delay_left.min(converted.len());
                    self.delay_left -= skipped;
                    output.extend_from_slice(&converted[skipped..]);
                    used += chunk.len();
                }
                self.waiting.drain(..used);
            }
        }
        self.given += output.len() - before;
    }

    /// Appends what is still inside the filter.
    pub fn finish(mut self, output: &mut Vec<f32>) {
        let due = (self.taken * self.new_rate + self.rate / 2) / self.rate;
        while self.given < due {
            self.push(&[0.0; CHUNK], output);
        }
        output.truncate(output.len() - (self.given - due));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::SAMPLE_RATE;
    use crate::audio::testing::tone;

    fn convert(input: &[f32], rate: usize) -> Vec<f32> {
        let mut resampler = Resampler::new(rate, SAMPLE_RATE).unwrap();
        let mut output = Vec::new();
        input.chunks(777).for_each(|chunk| resampler.push(chunk, &mut output));
        resampler.finish(&mut output);
        output
    }

    #[test]
    fn a_tone_keeps_its_length_pitch_and_phase() {
        let expected = tone(200.0, 1.0, SAMPLE_RATE);
        for rate in [8_000, 11_025, 16_000, 22_050, 44_100, 48_000, 192_000] {
            let output = convert(&tone(200.0, 1.0, rate), rate);
            assert_eq!(output.len(), SAMPLE_RATE, "{rate}");
            let worst = (500..15_500).map(|at| (output[at] - expected[at]).abs()).fold(0.0, f32::max);
            assert!(worst < 0.03, "{rate}: {worst}");
        }
    }

    #[test]
    fn sound_above_the_new_band_does_not_fold_down() {
        let output = convert(&tone(10_000.0, 1.0, 48_000), 48_000);
        assert!(output[500..15_500].iter().all(|sample| sample.abs() < 1e-3));
    }
}
