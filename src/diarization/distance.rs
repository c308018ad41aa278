//! Speaker change detection by distance: compares two adjacent windows, and cuts where they differ most.

use std::ops::Range;

use rayon::prelude::*;

use super::block::Block;
use super::change_points::peaks;
use crate::acoustic::{GaussianMixture, Moments};

const WINDOW_FRAMES: usize = 150;
const STEP_FRAMES: usize = 50;
const DIMENSIONS: usize = 13;
const CODEWORDS: usize = 32;

type LowCepstra = [f32; DIMENSIONS];

#[derive(Clone, Copy)]
pub enum Distance {
    VqEntropy,
    KullbackLeibler,
    Gish,
}

impl Distance {
    fn threshold(self) -> f64 {
        match self {
            Self::VqEntropy => 60.0,
            Self::KullbackLeibler => 6.0,
            Self::Gish => 720.0,
        }
    }

    pub fn changes(self, block: &Block, speech: &[Range<usize>]) -> Vec<Vec<usize>> {
        let vectors: Vec<LowCepstra> =
            block.cepstra(0..block.frames.len()).map(|cepstra| std::array::from_fn(|term| cepstra[term])).collect();
        let codes = matches!(self, Self::VqEntropy).then(|| {
            let codebook = GaussianMixture::train(&vectors.iter().step_by(3).collect::<Vec<_>>(), CODEWORDS);
            vectors.par_iter().map(|vector| codebook.nearest(vector).0).collect::<Vec<_>>()
        });
        let distance = |&at: &usize| {
            let (before, after) = (at - WINDOW_FRAMES..at, at..at + WINDOW_FRAMES);
            let gaussian = |frames: Range<usize>| Moments::of(&vectors[frames]);
            match (self, &codes) {
                (_, Some(codes)) => {
                    entropy(&codes[before.start..after.end]) - entropy(&codes[before]) - entropy(&codes[after])
                }
                (Self::KullbackLeibler, _) => gaussian(before).kullback_leibler(&gaussian(after)),
                _ => gaussian(before).gish(&gaussian(after)),
            }
        };
        let within = |range: &Range<usize>| {
            let places: Vec<usize> =
                (range.start + WINDOW_FRAMES..range.end.saturating_sub(WINDOW_FRAMES)).step_by(STEP_FRAMES).collect();
            let distances: Vec<f64> = places.par_iter().map(distance).collect();
            peaks(&distances, WINDOW_FRAMES / STEP_FRAMES, self.threshold()).map(|peak| places[peak]).collect()
        };
        speech.iter().map(within).collect()
    }
}

/// The entropy of the codes' histogram times their number.
fn entropy(codes: &[usize]) -> f64 {
    let mut counts = [0.0_f64; CODEWORDS];
    codes.iter().for_each(|&code| counts[code] += 1.0);
    counts.iter().filter(|&&count| count > 0.0).map(|count| -count * (count / codes.len() as f64).ln()).sum()
}
