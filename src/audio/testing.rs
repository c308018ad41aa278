//! Sounds for tests.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{ClipSource, Decoded, MediaOptions, Pcm, SAMPLE_RATE};
use crate::settings::Settings;
use crate::types::Span;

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
    let pcm = decoded(&project_file(path)).pcm;
    pcm.read(0..pcm.samples()).unwrap()
}

/// The options with ffmpeg, which is installed if need be.
pub fn options() -> MediaOptions {
    let found = Command::new(project_file("tests/install.sh")).arg("ffmpeg").stderr(Stdio::inherit()).output().unwrap();
    assert!(found.status.success());
    MediaOptions { ffmpeg: String::from_utf8(found.stdout).unwrap().trim().into(), ..Settings::with("").unwrap().media }
}

pub fn decoded(path: &Path) -> Decoded {
    super::decode(path, &std::env::temp_dir(), &options(), &|_| true).unwrap()
}

pub fn recording(path: &Path) -> ClipSource {
    ClipSource { path: path.into(), decoder: decoded(path).decoder, options: options(), scratch: std::env::temp_dir() }
}

pub fn clip(path: &Path, span: Span) -> Vec<i16> {
    let mut wav = std::io::Cursor::new(Vec::new());
    super::write_clip(&recording(path), span, &mut wav).unwrap();
    hound::WavReader::new(&wav.get_ref()[..]).unwrap().into_samples().map(Result::unwrap).collect()
}
