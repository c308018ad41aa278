//! Cuts a stretch out of a media file, as a WAV file: every player reads that, and it can start at any sample.

use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use super::decode_packets::{DecodedPackets, decode_packets};
use super::ffmpeg::FfmpegStart;
use super::packets::Packets;
use super::{AudioError, Decoder, MediaOptions, Pcm, SAMPLE_RATE};
use crate::types::{Seconds, Span};

/// This rate keeps the 15 kHz of FM radio.
pub const CLIP_RATE: usize = 32_000;
/// A decoder needs the packets before those that are wanted.
const RUN_UP: Seconds = Seconds(2.0);

/// A recording that has been decoded before.
#[derive(Clone)]
pub struct ClipSource {
    pub path: PathBuf,
    pub decoder: Decoder,
    pub options: MediaOptions,
    pub scratch: PathBuf,
}

impl ClipSource {
    fn decode_packets(&self, span: Span) -> Result<DecodedPackets, AudioError> {
        let from = Seconds((span.start - RUN_UP).0.floor().max(0.0));
        let target = (CLIP_RATE, self.scratch.as_path());
        let start = match self.decoder {
            Decoder::Symphonia => {
                return decode_packets(&mut Packets::open(&self.path, self.options.track)?, from, target, |reached| {
                    Ok(reached < span.end + RUN_UP)
                });
            }
            _ if from == Seconds(0.0) => FfmpegStart::Beginning,
            Decoder::Ffmpeg => FfmpegStart::BySeeking(from),
            Decoder::FfmpegFromStart => FfmpegStart::ByDecoding(from),
        };
        let mut packets = Packets::through_ffmpeg(&self.path, start, &self.options)?;
        let decoded =
            decode_packets(&mut packets, Seconds(0.0), target, |reached| Ok(from + reached < span.end + RUN_UP))?;
        Ok(DecodedPackets { start: from, ..decoded })
    }
}

/// Decodes `span` of a file that the built-in decoders read, at its own times. The file may still be growing.
pub fn decode_span(path: &Path, scratch: &Path, span: Span) -> Result<Pcm, AudioError> {
    let mut packets = Packets::open(path, None)?;
    let wants_more = |reached| Ok(reached < span.end);
    let decoded = decode_packets(&mut packets, span.start - RUN_UP, (SAMPLE_RATE, scratch), wants_more)?;
    Ok(decoded.pcm.starting_at(decoded.start))
}

pub fn clip_bytes(span: Span) -> usize {
    const HEADER: usize = 44;
    HEADER + span.steps(CLIP_RATE).len() * size_of::<i16>()
}

/// Writes mono, with silence for any part of `span` that has no sound.
pub fn write_clip(recording: &ClipSource, span: Span, output: impl Write + Seek) -> Result<(), AudioError> {
    let DecodedPackets { pcm, start, .. } = recording.decode_packets(span)?;
    let format = hound::SampleFormat::Int;
    let length = span.steps(CLIP_RATE).len();
    let in_gap = (start - span.start).step(CLIP_RATE).min(length);
    let first = (span.start - start).step(CLIP_RATE);
    let wanted = first..first + length - in_gap;
    let spec =
        hound::WavSpec { channels: 1, sample_rate: CLIP_RATE as u32, bits_per_sample: 16, sample_format: format };
    let write = || {
        let mut writer = hound::WavWriter::new(BufWriter::new(output), spec)?;
        (0..in_gap).try_for_each(|_| writer.write_sample(0_i16))?;
        for start in wanted.clone().step_by(CLIP_RATE) {
            let second = pcm.read_whole(start..wanted.end.min(start + CLIP_RATE))?;
            second.into_iter().try_for_each(|sample| writer.write_sample(sample))?;
        }
        writer.finalize()
    };
    Ok(write().map_err(io::Error::other)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::testing::{clip, project_file};

    #[test]
    fn skipping_ahead_gives_the_same_sound_as_decoding_it_all() {
        let [late, whole] =
            [20.0, 0.0].map(|start| clip(&project_file("samples/bulletin.mp3"), Span::new(start, 25.0)));
        assert_eq!(late.len(), 5 * CLIP_RATE);
        let energy = |samples: &mut dyn Iterator<Item = f64>| samples.map(|sample| sample * sample).sum::<f64>();
        let error = energy(&mut late.iter().zip(&whole[20 * CLIP_RATE..]).map(|(&a, &b)| f64::from(a) - f64::from(b)));
        let sound = energy(&mut late.iter().copied().map(f64::from));
        assert!(error < 0.2 * sound, "{error} of {sound}");
    }

    #[test]
    fn every_container_gives_a_clip() {
        for extension in ["aac", "aiff", "caf", "flac", "m4a", "mkv", "mp2", "mp3", "mp4", "ogg", "wav"] {
            let samples = clip(&project_file(&format!("tests/fixtures/tone.{extension}")), Span::new(1.25, 1.75));
            assert!(samples.len() == CLIP_RATE / 2 && samples.iter().any(|&sample| sample > 1000), "{extension}");
        }
    }
}
