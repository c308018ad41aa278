//! Audio decoding and signal processing: from a media file to 16 kHz mono samples, and from samples to spectra.

mod bare_stream;
mod chapters;
mod clip;
mod container;
mod decode;
mod decode_packets;
mod downmix;
mod encode;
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
pub mod remux;
mod resample;
mod riff;
pub mod spectrum;
mod streams;
#[cfg(test)]
pub mod testing;
mod track;
mod virtual_wav;
mod waveform;

pub use bare_stream::{FrameSplitter, StreamFrame, frame_boundary};
pub use chapters::chapters;
pub use clip::{ClipSource, clip_bytes, decode_span, write_clip};
pub use decode::{Decoded, Decoder, TRUNCATED, decode};
pub use encode::{CLIP_BITS_A_SECOND, ClipRecipe, has_ffmpeg};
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
