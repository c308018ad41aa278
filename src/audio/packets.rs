//! Demuxing: the packets of a file's audio track, each with its time, as far as they can be read.

use std::path::Path;

use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::container::{self, OpenedMedia, classify};
use super::ffmpeg::{Ffmpeg, FfmpegStart};
use super::frames::FrameReader;
use super::track::{AudioTrack, PacketClock, declared_length, decoder_for};
use super::{AudioError, MediaInfo, MediaOptions};
use crate::types::Seconds;

/// How much later than the sound before it a packet must start to show a gap.
const EXACT_SLACK: Seconds = Seconds(0.005);
/// Other containers round their timestamps, and codecs with blocks of two sizes are ahead of them or behind.
const ROUGH_SLACK: Seconds = Seconds(0.1);

enum PacketSource {
    Container(Box<dyn FormatReader>, PacketClock),
    /// A bare stream, with the encoder's delay.
    FrameReader(FrameReader, Seconds),
    Ended,
}

pub(super) struct Packets {
    source: PacketSource,
    ffmpeg: Option<Ffmpeg>,
    pub track: AudioTrack,
    pub info: MediaInfo,
    pub slack: Seconds,
    /// Why the packets ended before the file did.
    pub broke_off: Option<AudioError>,
    /// What ffmpeg found wrong, once the packets have ended.
    pub complaint: Option<String>,
}

impl Packets {
    pub fn open(path: &Path, track: Option<usize>) -> Result<Self, AudioError> {
        match container::open(path)? {
            OpenedMedia::Container(reader) => {
                // Sound that starts after its picture keeps that delay. A recording from a live stream starts at 0.
                let restarts = reader.first_track(TrackType::Video).is_none();
                Self::of_container(reader, restarts, track)
            }
            OpenedMedia::FrameReader(frames, mut tagged) => {
                let stated = tagged.as_deref().and_then(|reader| {
                    // The delay comes from the header that states the length. Without one, that is only a guess.
                    let track = reader.tracks().first()?;
                    Some((
                        Seconds::of_step(track.delay? as usize, frames.format.rate as usize),
                        declared_length(reader, track),
                    ))
                });
                let (delay, declared) = stated.unwrap_or_default();
                let track = AudioTrack::of_frames(decoder_for(&frames.format.parameters())?, declared);
                let info =
                    MediaInfo::of_frames(frames.format.codec, tagged.as_mut().map(|reader| reader.as_mut() as _));
                Ok(Self::new(PacketSource::FrameReader(frames, delay), track, info, EXACT_SLACK))
            }
        }
    }

    pub fn through_ffmpeg(path: &Path, start: FfmpegStart, options: &MediaOptions) -> Result<Self, AudioError> {
        let (ffmpeg, output) = Ffmpeg::start(path, start, options)?;
        match container::open_stream(output).and_then(|reader| Self::of_container(reader, false, None)) {
            Ok(mut packets) => {
                (packets.ffmpeg, packets.track.declared) = (Some(ffmpeg), None);
                Ok(packets)
            }
            Err(error) => ffmpeg.finish().and(Err(error)),
        }
    }

    fn of_container(
        mut reader: Box<dyn FormatReader>,
        restarts: bool,
        track: Option<usize>,
    ) -> Result<Self, AudioError> {
        let track = AudioTrack::choose(reader.as_ref(), track)?;
        let info = MediaInfo::of_container(reader.as_mut());
        let slack = if reader.format_info().short_name == "flac" { EXACT_SLACK } else { ROUGH_SLACK };
        let mut clock = PacketClock::default();
        clock.restarts = restarts;
        Ok(Self::new(PacketSource::Container(reader, clock), track, info, slack))
    }

    fn new(source: PacketSource, track: AudioTrack, info: MediaInfo, slack: Seconds) -> Self {
        Self { source, ffmpeg: None, track, info, slack, broke_off: None, complaint: None }
    }

    pub fn next(&mut self) -> Result<Option<(Seconds, Packet)>, AudioError> {
        let next = match &mut self.source {
            PacketSource::Container(reader, clock) => next_in_container(reader.as_mut(), clock, &mut self.track),
            PacketSource::FrameReader(frames, delay) => next_frame(frames, *delay, &mut self.track),
            PacketSource::Ended => Ok(None),
        };
        match next {
            Ok(Some(packet)) => return Ok(Some(packet)),
            Ok(None) => {}
            Err(error) if error.is_about_the_format() => self.broke_off = Some(error),
            Err(error) => return Err(error),
        }
        self.source = PacketSource::Ended;
        if let Some(ffmpeg) = self.ffmpeg.take() {
            // A stream that states no length ends unexpectedly for its reader.
            (self.broke_off, self.complaint) = match ffmpeg.finish() {
                Ok(complaint) => (None, complaint),
                Err(error) if error.is_about_the_format() => (Some(error), None),
                Err(error) => return Err(error),
            };
        }
        Ok(None)
    }
}

type Next = Result<Option<(Seconds, Packet)>, AudioError>;

fn next_in_container(reader: &mut dyn FormatReader, clock: &mut PacketClock, track: &mut AudioTrack) -> Next {
    loop {
        match reader.next_packet() {
            Ok(Some(packet)) if packet.track_id == track.id => {
                let is_first = clock.skipped.is_none();
                let time = clock.place(track.stamp(&packet), track.length(&packet));
                // A stream that was joined late states the length since its start.
                if let Some(skipped) = clock.skipped.filter(|_| is_first) {
                    track.declared = track.declared.map(|length| length - skipped.max(Seconds(0.0)));
                }
                return Ok(Some((time, packet)));
            }
            Ok(Some(_)) => {}
            Ok(None) => return Ok(None),
            // A chained stream, as recorded from internet radio, starts anew.
            Err(Error::ResetRequired) => {
                *track = AudioTrack::choose(reader, None)?;
                (track.declared, clock.restarts) = (None, true);
            }
            Err(error) => return Err(classify(error)),
        }
    }
}

fn next_frame(frames: &mut FrameReader, delay: Seconds, track: &mut AudioTrack) -> Next {
    let before = frames.format;
    let Some(frame) = frames.next()? else {
        return if frames.is_cut_off { Err(AudioError::Damaged("it ends too early".into())) } else { Ok(None) };
    };
    if frame.format != before {
        track.decoder = decoder_for(&frame.format.parameters())?;
    }
    let trimmed = (delay - frame.start).step(frame.format.rate as usize).min(frame.format.samples);
    let mut packet =
        Packet::new(0, Timestamp::ZERO, Duration::new((frame.format.samples - trimmed) as u64), frame.data);
    packet.trim_start = Duration::new(trimmed as u64);
    Ok(Some((frame.start.max(delay) - delay, packet)))
}
