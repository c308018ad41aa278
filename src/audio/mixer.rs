//! Averages the channels, resamples, and writes in large pieces.

use symphonia::core::audio::GenericAudioBufferRef;

use super::resample::Resampler;
use super::{AudioError, Pcm};
use crate::types::Seconds;

const WRITE_SAMPLES: usize = 64_000;

pub(super) struct Mixer {
    pcm: Pcm,
    rate: usize,
    resampler: Resampler,
    planes: Vec<Vec<f32>>,
    mono: Vec<f32>,
    unwritten: Vec<f32>,
}

impl Mixer {
    pub fn new(pcm: Pcm, rate: usize) -> Result<Self, AudioError> {
        let resampler = Resampler::new(rate, rate)?;
        Ok(Self { pcm, rate, resampler, planes: Vec::new(), mono: Vec::new(), unwritten: Vec::new() })
    }

    pub fn source_rate(&self) -> usize {
        self.resampler.rate()
    }

    pub fn position(&self) -> Seconds {
        Seconds::of_step(self.pcm.samples() + self.unwritten.len(), self.rate)
    }

    pub fn push(&mut self, audio: &GenericAudioBufferRef<'_>) -> Result<(), AudioError> {
        let rate = audio.spec().rate() as usize;
        if rate != self.resampler.rate() {
            std::mem::replace(&mut self.resampler, Resampler::new(rate, self.rate)?).finish(&mut self.unwritten);
        }
        audio.copy_to_vecs_planar(&mut self.planes);
        self.mono.clear();
        self.mono.resize(audio.frames(), 0.0);
        let share = 1.0 / self.planes.len() as f32;
        for plane in &self.planes {
            for (sum, sample) in self.mono.iter_mut().zip(plane) {
                *sum += if sample.is_finite() { sample * share } else { 0.0 };
            }
        }
        self.write_mono()
    }

    /// Silence as long as the last good packet, so that later times stay true.
    pub fn push_gap(&mut self) -> Result<(), AudioError> {
        self.mono.fill(0.0);
        self.write_mono()
    }

    fn write_mono(&mut self) -> Result<(), AudioError> {
        self.resampler.push(&self.mono, &mut self.unwritten);
        if self.unwritten.len() >= WRITE_SAMPLES {
            self.pcm.append(&self.unwritten)?;
            self.unwritten.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Pcm, AudioError> {
        self.resampler.finish(&mut self.unwritten);
        self.pcm.append(&self.unwritten)?;
        Ok(self.pcm)
    }
}
