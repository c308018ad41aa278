//! From a media file to 16 kHz mono samples, and from samples to spectral features.

mod clip;
mod container;
mod decode;
mod error;
mod mixer;
mod packets;
pub mod pauses;
mod pcm;
mod probe;
mod resample;
pub mod spectrum;
#[cfg(test)]
pub mod testing;
mod truncation;
mod waveform;
mod whole_sound;

pub use clip::write_clip;
pub use decode::{Decoded, decode};
pub use error::AudioError;
pub use pcm::Pcm;
pub use probe::{MediaInfo, probe};
pub use waveform::waveform;
pub use whole_sound::WholeSound;

/// Samples a second of all audio past the decoder.
pub const SAMPLE_RATE: usize = 16_000;

#[cfg(test)]
mod tests;
