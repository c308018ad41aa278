//! The audio track that is being read, and where its packets lie in time.

use symphonia::core::codecs::audio::well_known::{CODEC_ID_AC3, CODEC_ID_EAC3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::{self, FormatReader, TrackType};
use symphonia::core::packet::Packet;
use symphonia::core::units::TimeBase;

use super::AudioError;
use crate::types::Seconds;

/// A timestamp that leaps further ahead or back than this starts a new count, and is no gap.
const LEAPS: std::ops::RangeInclusive<f64> = -1.0..=600.0;

pub struct AudioTrack {
    pub id: u32,
    pub decoder: Box<dyn AudioDecoder>,
    /// The length that the container promises.
    pub declared: Option<Seconds>,
    time_base: Option<TimeBase>,
}

pub fn decoder_for(codec: &AudioCodecParameters) -> Result<Box<dyn AudioDecoder>, AudioError> {
    symphonia::default::get_codecs().make_audio_decoder(codec, &AudioDecoderOptions::default()).map_err(|error| {
        AudioError::Unsupported(match codec.codec {
            CODEC_ID_OPUS => "it is Opus".into(),
            CODEC_ID_AC3 | CODEC_ID_EAC3 => "it is AC-3".into(),
            _ => error.to_string(),
        })
    })
}

impl AudioTrack {
    /// The audio track of this number, or the default one. Another may be in another language, and cannot stand in for it.
    pub fn choose(reader: &dyn FormatReader, number: Option<usize>) -> Result<Self, AudioError> {
        let tracks =
            reader.default_track(TrackType::Audio).filter(|_| number.is_none()).into_iter().chain(reader.tracks());
        let mut tracks = tracks.filter_map(|track| Some((track, track.codec_params.as_ref()?.audio()?)));
        let found = tracks.nth(number.unwrap_or(1).saturating_sub(1));
        let (track, codec) = found.ok_or(AudioError::NoSound)?;
        let declared = declared_length(reader, track);
        let time_base = track.time_base;
        Ok(Self { id: track.id, decoder: decoder_for(codec)?, declared, time_base })
    }

    pub fn of_frames(decoder: Box<dyn AudioDecoder>, declared: Option<Seconds>) -> Self {
        Self { id: 0, decoder, declared, time_base: None }
    }

    /// The packet's time by the container's own count.
    pub fn stamp(&self, packet: &Packet) -> Option<Seconds> {
        let first_kept = packet.pts.checked_add(packet.trim_start)?;
        Some(Seconds(self.time_base?.calc_time(first_kept)?.as_secs_f64()))
    }

    pub fn length(&self, packet: &Packet) -> Seconds {
        Seconds(self.time_base.and_then(|base| base.calc_duration(packet.dur)).map_or(0.0, |time| time.as_secs_f64()))
    }
}

pub fn declared_length(reader: &dyn FormatReader, track: &formats::Track) -> Option<Seconds> {
    let media = reader.media_info();
    let alone = reader.tracks().len() == 1;
    // Beside a video track, the sound may rightly be shorter than the whole.
    let stated = track.time_base.zip(track.duration).or(media.time_base.zip(media.duration).filter(|_| alone));
    // Files that were written as a stream have a placeholder.
    let (base, length) = stated.filter(|(_, length)| ![0, u32::MAX.into(), u64::MAX].contains(&length.get()))?;
    base.calc_duration(length).map(|time| Seconds(time.as_secs_f64()))
}

/// Turns a container's timestamps into times from the start of the recording.
#[derive(Default)]
pub struct PacketClock {
    offset: Seconds,
    /// The start and the end of the last packet.
    start: Seconds,
    end: Seconds,
    /// Whether the next timestamp starts a new count, whatever it is.
    pub restarts: bool,
    /// How much earlier than its timestamp the first packet was put.
    pub skipped: Option<Seconds>,
}

impl PacketClock {
    pub fn place(&mut self, stamp: Option<Seconds>, length: Seconds) -> Seconds {
        let stamp = stamp.unwrap_or(self.end - self.offset);
        if std::mem::take(&mut self.restarts) || !LEAPS.contains(&(stamp + self.offset - self.start).0) {
            self.offset = self.end - stamp;
        }
        self.skipped.get_or_insert(Seconds(0.0) - self.offset);
        self.start = stamp + self.offset;
        self.end = self.start + length.min(Seconds(*LEAPS.end()));
        self.start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_stays_and_a_leap_starts_a_new_count() {
        let mut clock = PacketClock::default();
        let stamps = [9000.0, 9001.0, 9005.0, 0.0, 1.0, 5000.0];
        assert_eq!(
            stamps.map(|stamp| clock.place(Some(Seconds(stamp)), Seconds(1.0)).0),
            [0.0, 1.0, 5.0, 6.0, 7.0, 8.0]
        );
    }
}
