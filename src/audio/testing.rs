//! Sounds for tests.

use std::path::{Path, PathBuf};

use super::{Pcm, SAMPLE_RATE};

pub fn tone(hertz: f64, seconds: f64, rate: usize) -> Vec<f32> {
    let phase = |index| std::f64::consts::TAU * hertz * index as f64 / rate as f64;
    (0..(seconds * rate as f64) as usize).map(|index| 0.5 * phase(index).sin() as f32).collect()
}

pub fn noise(seconds: f64, level: f32) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..(seconds * SAMPLE_RATE as f64) as usize).map(|_| level * (random.f32() - 0.5)).collect()
}

pub fn pcm(samples: &[f32]) -> Pcm {
    let mut pcm = Pcm::create_in(&std::env::temp_dir()).unwrap();
    pcm.append(samples).unwrap();
    pcm
}

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// All samples of a media file in the project.
pub fn samples_of(path: &str) -> Vec<f32> {
    let pcm = super::decode(&project_file(path), &std::env::temp_dir(), &|_| true).unwrap().pcm;
    pcm.read(0..pcm.samples()).unwrap()
}
