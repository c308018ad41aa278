//! Cuts a stretch out of a media file, as a WAV file: every player reads that, and it can start at any sample.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use super::mixer::Mixer;
use super::packets::Packets;
use super::{AudioError, Pcm};
use crate::types::{Seconds, Span};

/// It keeps the 15 kHz of FM radio.
pub const CLIP_RATE: usize = 32_000;
/// A decoder needs the packets before those that are wanted.
const RUN_UP: Seconds = Seconds(2.0);
/// After this many packets of the very length that the container gave, it is believed.
const PACKETS_TO_TRUST: usize = 50;

/// Mono, with silence for any part of `span` past the end.
pub fn write_clip(path: &Path, span: Span, scratch: &Path, output: impl Write + Seek) -> Result<(), AudioError> {
    let mut packets = Packets::open(path)?;
    let mut mixer = Mixer::new(Pcm::create_in(scratch)?, CLIP_RATE)?;
    let (mut skipped, mut as_announced) = (Seconds(0.0), 0);
    while skipped + mixer.position() < span.end
        && let Some(packet) = packets.next()?
    {
        let frames = packet.dur.get() as usize;
        if as_announced >= PACKETS_TO_TRUST && skipped + mixer.position() + RUN_UP < span.start {
            skipped = skipped + Seconds::of_step(frames, mixer.source_rate());
            continue;
        }
        match packets.track.decoder.decode(&packet) {
            Ok(audio) => {
                as_announced = if audio.frames() == frames { as_announced + 1 } else { 0 };
                mixer.push(&audio)?;
            }
            Err(_) => mixer.push_gap()?,
        }
    }
    let wanted = Span { start: span.start - skipped, end: span.end - skipped }.steps(CLIP_RATE);
    let (pcm, format) = (mixer.finish()?, hound::SampleFormat::Int);
    let spec =
        hound::WavSpec { channels: 1, sample_rate: CLIP_RATE as u32, bits_per_sample: 16, sample_format: format };
    let write = || {
        let mut writer = hound::WavWriter::new(BufWriter::new(output), spec)?;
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

    fn clip(file: &str, span: Span) -> Vec<i16> {
        let mut wav = io::Cursor::new(Vec::new());
        write_clip(&Path::new(env!("CARGO_MANIFEST_DIR")).join(file), span, &std::env::temp_dir(), &mut wav).unwrap();
        hound::WavReader::new(&wav.get_ref()[..]).unwrap().into_samples().map(Result::unwrap).collect()
    }

    #[test]
    fn skipping_ahead_gives_the_same_sound_as_decoding_it_all() {
        let [late, whole] = [20.0, 0.0].map(|start| clip("samples/bulletin.mp3", Span::new(start, 25.0)));
        assert_eq!(late.len(), 5 * CLIP_RATE);
        let energy = |samples: &mut dyn Iterator<Item = f64>| samples.map(|sample| sample * sample).sum::<f64>();
        let error = energy(&mut late.iter().zip(&whole[20 * CLIP_RATE..]).map(|(&a, &b)| f64::from(a) - f64::from(b)));
        let sound = energy(&mut late.iter().copied().map(f64::from));
        assert!(error < 0.2 * sound, "{error} of {sound}");
    }

    #[test]
    fn every_container_gives_a_clip() {
        for extension in ["aac", "aiff", "caf", "flac", "m4a", "mkv", "mp2", "mp3", "mp4", "ogg", "wav"] {
            let samples = clip(&format!("tests/fixtures/tone.{extension}"), Span::new(1.25, 1.75));
            assert!(samples.len() == CLIP_RATE / 2 && samples.iter().any(|&sample| sample > 1000), "{extension}");
        }
    }
}
