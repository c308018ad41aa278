//! wav2vec2's feature encoder: the convolutions that turn samples into frames, and their projection.

use rayon::prelude::*;

use super::config::Wav2Vec2Config;
use crate::neural::layout::taps_first;
use crate::neural::linear::Linear;
use crate::neural::ops::{LayerNorm, gelu};
use crate::neural::tensors::Tensors;
use crate::neural::{ModelError, Precision};

/// The first layer makes 6.5 MB a second, so the stack runs on this many output frames at a time.
const TASK_FRAMES: usize = 12;
const GROUP_NORM_EPSILON: f64 = 1e-5;

struct Convolution {
    linear: Linear,
    /// The stride in values, that is frames times channels.
    stride: usize,
}

pub struct FrontEnd {
    first: FirstLayer,
    rest: Vec<Convolution>,
    norm: LayerNorm,
    projection: Linear,
    /// The samples that one output frame sees, and those from one frame to the next.
    field: usize,
    hop: usize,
}

impl FrontEnd {
    pub fn load(tensors: &Tensors, config: &Wav2Vec2Config, precision: Precision) -> Result<Self, ModelError> {
        let get = |layer: usize, part: &str, shape: &[usize]| {
            tensors.get(&format!("wav2vec2.feature_extractor.conv_layers.{layer}.{part}"), shape)
        };
        let mut channels = config.conv_dim[0];
        let mut field = config.conv_kernel[0];
        let mut hop = config.conv_stride[0];
        let first = FirstLayer {
            weights: get(0, "conv.weight", &[channels, 1, field])?,
            gain: get(0, "layer_norm.weight", &[channels])?,
            bias: get(0, "layer_norm.bias", &[channels])?,
            taps: field,
            stride: hop,
        };
        let mut rest = Vec::new();
        for layer in 1..config.conv_dim.len() {
            let outputs = config.conv_dim[layer];
            let taps = config.conv_kernel[layer];
            let stride = config.conv_stride[layer];
            let weights = taps_first(&get(layer, "conv.weight", &[outputs, channels, taps])?, channels, taps);
            rest.push(Convolution {
                linear: Linear::new(&weights, vec![0.0; outputs], precision),
                stride: stride * channels,
            });
            (channels, field, hop) = (outputs, field + (taps - 1) * hop, hop * stride);
        }
        let norm = LayerNorm::load(tensors, "wav2vec2.feature_projection.layer_norm", channels, config.layer_norm_eps)?;
        let name = "wav2vec2.feature_projection.projection".to_owned();
        let projection = Linear::load(tensors, &[name], [config.hidden_size, channels], precision)?;
        Ok(Self { first, rest, norm, projection, field, hop })
    }

    pub fn hop(&self) -> usize {
        self.hop
    }

    /// `[frames, width]`; empty if the samples do not fill one frame.
    pub fn apply(&self, samples: &[f32]) -> Vec<f32> {
        let frames = samples.windows(self.field).step_by(self.hop).len();
        if frames == 0 {
            return Vec::new();
        }
        let first = self.first.normalised_for(samples);
        let task = |start: usize| {
            let last = (start + TASK_FRAMES).min(frames) - 1;
            let mut values = first.slide(&samples[start * self.hop..last * self.hop + self.field], self.first.stride);
            gelu(&mut values);
            for layer in &self.rest {
                values = layer.linear.slide(&values, layer.stride);
                gelu(&mut values);
            }
            self.norm.apply(&mut values);
            self.projection.apply(&values)
        };
        (0..frames).into_par_iter().step_by(TASK_FRAMES).map(task).collect::<Vec<_>>().concat()
    }
}

/// A convolution of the samples whose every channel is normalised over the whole piece.
struct FirstLayer {
    /// `[channels, taps]`
    weights: Vec<f32>,
    gain: Vec<f32>,
    bias: Vec<f32>,
    taps: usize,
    stride: usize,
}

impl FirstLayer {
    /// The layer is linear, so each channel's mean and variance follow from those of the windows.
    /// That folds the normalisation into the weights, and the output is never needed whole.
    fn normalised_for(&self, samples: &[f32]) -> Linear {
        let windows = samples.windows(self.taps).step_by(self.stride);
        let count = windows.len() as f64;
        let mut sums = vec![0.0; self.taps];
        let mut products = vec![0.0; self.taps * self.taps];
        for window in windows {
            for ((&a, sum), row) in window.iter().zip(&mut sums).zip(products.chunks_exact_mut(self.taps)) {
                *sum += f64::from(a);
                row.iter_mut().zip(window).for_each(|(product, &b)| *product += f64::from(a) * f64::from(b));
            }
        }
        let mut weights = Vec::new();
        let mut biases = Vec::new();
        for ((filter, gain), bias) in self.weights.chunks_exact(self.taps).zip(&self.gain).zip(&self.bias) {
            let dot = |values: &[f64]| {
                filter.iter().zip(values).map(|(&weight, value)| f64::from(weight) * value).sum::<f64>()
            };
            let mean = dot(&sums) / count;
            let square = dot(&products.chunks_exact(self.taps).map(dot).collect::<Vec<_>>()) / count;
            let scale = gain / ((square - mean * mean).max(0.0) + GROUP_NORM_EPSILON).sqrt() as f32;
            weights.extend(filter.iter().map(|weight| weight * scale));
            biases.push(bias - mean as f32 * scale);
        }
        Linear::new(&weights, biases, Precision::F32)
    }
}
