//! Audio decoding and signal processing: from a media file to 16 kHz mono samples, and from samples to spectra.

mod chapters;
mod clip;
mod container;
mod decode;
mod decode_packets;
mod downmix;
mod error;
mod ffmpeg;
mod frame_header;
mod frames;
mod info;
mod mixer;
mod mp4;
mod options;
mod packets;
pub mod pauses;
mod pcm;
mod probe;
mod resample;
mod riff;
pub mod spectrum;
mod streams;
#[cfg(test)]
pub mod testing;
mod track;
mod virtual_wav;
mod waveform;

pub use chapters::chapters;
pub use clip::{ClipSource, clip_bytes, write_clip};
pub use decode::{Decoded, Decoder, TRUNCATED, decode};
pub use error::AudioError;
pub use info::MediaInfo;
pub use options::MediaOptions;
pub use pcm::{Excerpt, Pcm, SAMPLE_RATE};
pub use probe::{length, probe};
pub use streams::{audio_tracks, embedded_captions, likeliest_tracks};
pub use virtual_wav::VirtualWav;
pub use waveform::waveform;

#[cfg(test)]
mod tests;
