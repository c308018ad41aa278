//! Takes decoded audio of any rate and channels, and writes it as mono at one rate.

use symphonia::core::audio::GenericAudioBufferRef;

use super::downmix::Downmix;
use super::resample::Resampler;
use super::{AudioError, Pcm};
use crate::types::Seconds;

/// Float files can hold any number.
const LOUDEST: f32 = 100.0;

pub(super) struct Mixer {
    pcm: Pcm,
    rate: usize,
    resampler: Resampler,
    downmix: Downmix,
    planes: Vec<Vec<f32>>,
    /// Each channel's samples that are not mixed yet.
    block: Vec<Vec<f32>>,
    /// The length of all that was pushed.
    pub position: Seconds,
}

impl Mixer {
    pub fn new(pcm: Pcm, rate: usize) -> Result<Self, AudioError> {
        Ok(Self {
            pcm,
            rate,
            resampler: Resampler::new(rate, rate)?,
            downmix: Downmix::default(),
            planes: Vec::new(),
            block: Vec::new(),
            position: Seconds(0.0),
        })
    }

    pub fn push(&mut self, audio: &GenericAudioBufferRef<'_>) -> Result<(), AudioError> {
        let rate = audio.spec().rate() as usize;
        audio.copy_to_vecs_planar(&mut self.planes);
        if rate != self.resampler.rate() || self.planes.len() != self.block.len() {
            self.write_block()?;
            self.restart_at(rate)?;
            self.block = vec![Vec::new(); self.planes.len()];
        }
        let tamed = |sample: &f32| if sample.is_finite() { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 };
        self.block.iter_mut().zip(&self.planes).for_each(|(channel, plane)| channel.extend(plane.iter().map(tamed)));
        self.position = self.position + Seconds::of_step(audio.frames(), rate);
        if self.block.first().is_some_and(|channel| channel.len() >= rate / 2) { self.write_block() } else { Ok(()) }
    }

    pub fn push_silence(&mut self, length: Seconds) -> Result<(), AudioError> {
        self.write_block()?;
        let rate = self.resampler.rate();
        let samples = length.step(self.resampler.rate());
        self.position = self.position + Seconds::of_step(samples, rate);
        (0..samples).step_by(rate).try_for_each(|done| self.write(&vec![0.0; rate.min(samples - done)]))
    }

    fn write_block(&mut self) -> Result<(), AudioError> {
        if self.block.first().is_none_or(Vec::is_empty) {
            return Ok(());
        }
        let mono = self.downmix.mix(&self.block);
        self.block.iter_mut().for_each(Vec::clear);
        self.write(&mono)
    }

    fn write(&mut self, mono: &[f32]) -> Result<(), AudioError> {
        let mut resampled = Vec::new();
        self.resampler.push(mono, &mut resampled);
        Ok(self.pcm.append(&resampled)?)
    }

    fn restart_at(&mut self, source_rate: usize) -> Result<(), AudioError> {
        let mut rest = Vec::new();
        std::mem::replace(&mut self.resampler, Resampler::new(source_rate, self.rate)?).finish(&mut rest);
        Ok(self.pcm.append(&rest)?)
    }

    pub fn finish(mut self) -> Result<Pcm, AudioError> {
        self.write_block()?;
        self.restart_at(self.rate)?;
        Ok(self.pcm)
    }
}
