//! The speaker encoder: a small time-delay network, which `benches/fit_speaker_encoder.py` fits.
//!
//! The network ends in a mean over time, so the embedding of any stretch is the sum of those of its steps.

use std::io;
use std::ops::Range;
use std::sync::LazyLock;

use half::f16;
use rayon::prelude::*;
use safetensors::SafeTensors;

use super::frames::STEP;
use super::speaker_embedding::{self, DIMENSIONS, SpeakerEmbedding};
use crate::audio::Pcm;
use crate::audio::pauses::{HOP, RATE};
use crate::audio::spectrum::{MelFilters, PowerSpectrum};
use crate::neural::{Linear, Precision};

const WINDOW: usize = 512;
const BANDS: usize = 64;
/// The network sees every second frame.
const THINNING: usize = 2;
/// Each output sees this many inputs on either side.
const REACH: usize = 3;
/// Each input is taken relative to the loudest within this many on either side.
const LEVEL_REACH: usize = 50;
const FLOOR: f32 = 1e-6;
const TASK_FRAMES: usize = 200 * STEP;

static LAYERS: LazyLock<Vec<Linear>> = LazyLock::new(|| {
    let file = SafeTensors::deserialize(include_bytes!("speaker_encoder.safetensors")).expect("it is well formed");
    let values = |name: String| {
        let tensor = file.tensor(&name).expect("each layer has weights and biases");
        Vec::from_iter(tensor.data().as_chunks().0.iter().map(|&bytes| f16::from_le_bytes(bytes).to_f32()))
    };
    let layer = |at| Linear::new(&values(format!("{at}.weight")), values(format!("{at}.bias")), Precision::F32);
    (0..file.len() / 2).map(layer).collect()
});

/// One embedding for each [`STEP`] of the frames from `first`, over those that `is_speech` marks.
pub fn embed_steps(pcm: &Pcm, first: usize, is_speech: &[bool]) -> io::Result<Vec<SpeakerEmbedding>> {
    let seconds = THINNING as f32 / RATE as f32;
    let embed = |(task, is_speech): (usize, &[bool])| {
        let start = first + task * TASK_FRAMES;
        let outputs = network(log_mel(pcm, start..start + is_speech.len())?);
        let marked = outputs.as_chunks::<DIMENSIONS>().0.iter().zip(is_speech.iter().step_by(THINNING));
        let embedding = |(output, &is_speech)| SpeakerEmbedding::new(output, if is_speech { seconds } else { 0.0 });
        let frames = Vec::from_iter(marked.map(embedding));
        Ok(Vec::from_iter(frames.chunks(STEP / THINNING).map(|step| step.iter().sum::<SpeakerEmbedding>())))
    };
    let mut steps = is_speech.par_chunks(TASK_FRAMES).enumerate().map(embed).collect::<io::Result<Vec<_>>>()?.concat();
    speaker_embedding::measure_variation(&mut steps);
    Ok(steps)
}

/// `[inputs, BANDS]` for these frames, with [`REACH`] more inputs on either side.
fn log_mel(pcm: &Pcm, frames: Range<usize>) -> io::Result<Vec<f32>> {
    let hop = THINNING * HOP;
    let count = frames.len().div_ceil(THINNING) + 2 * REACH;
    let before = REACH * hop + (WINDOW - hop) / 2;
    let start = frames.start * HOP;
    let mut samples = vec![0.0; before.saturating_sub(start)];
    samples.append(&mut pcm.read(start.saturating_sub(before)..start + count * hop + WINDOW)?);
    samples.resize((count - 1) * hop + WINDOW, 0.0);

    let mut spectrum = PowerSpectrum::new(WINDOW);
    let filters = MelFilters::<BANDS>::new(spectrum.bins(), 50.0, 7600.0);
    let bands = Vec::from_iter(samples.windows(WINDOW).step_by(hop).map(|window| filters.of(spectrum.of(window))));
    let powers = Vec::from_iter(bands.iter().map(|bands| bands.iter().sum::<f32>()));
    let relative = |(at, bands): (usize, &[f32; BANDS])| {
        let near = &powers[at.saturating_sub(LEVEL_REACH)..count.min(at + LEVEL_REACH + 1)];
        let loudest = near.iter().copied().fold(1e-10, f32::max);
        bands.map(|band| (band / loudest + FLOOR).ln())
    };
    Ok(bands.iter().enumerate().flat_map(relative).collect())
}

fn network(mut values: Vec<f32>) -> Vec<f32> {
    let mut width = BANDS;
    for (at, layer) in LAYERS.iter().enumerate() {
        if at > 0 {
            values.iter_mut().for_each(|value| *value = value.max(0.0));
        }
        (values, width) = (layer.slide(&values, width), layer.outputs());
    }
    values
}
