//! Decodes a whole media file into mono [`Pcm`]: with Symphonia, and where that falls short, with ffmpeg.

use std::path::Path;

use serde::{Deserialize, Serialize};
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;

use super::container::surviving_panics;
use super::decode_packets::{DecodedPackets, decode_packets};
use super::ffmpeg::FfmpegStart;
use super::packets::Packets;
use super::{AudioError, MediaOptions, Pcm, SAMPLE_RATE, mp4, riff};
use crate::types::Seconds;

/// Containers and codecs disagree on lengths by a few frames of padding.
const LENGTH_TOLERANCE: Seconds = Seconds(0.25);
/// AAC at this rate or less may be the lower half of HE-AAC, which is all that Symphonia decodes.
const HIGHEST_CORE_RATE: u32 = 24_000;
/// How far from the end a seek is tried.
const TAIL: Seconds = Seconds(10.0);

const UNEDITED: &str = "The file has an edit list, which only ffmpeg follows. Times may differ from a player's, and sound \
    that was cut away may be transcribed. Install ffmpeg, and process it again.";
/// Each warning about a file's end starts with this.
pub const TRUNCATED: &str = "The file is truncated";

/// What read a recording. Clips use the same, so that their times agree with the words'.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decoder {
    Symphonia,
    Ffmpeg,
    /// A seek lands in the wrong place, as it does where timestamps start anew.
    FfmpegFromStart,
}

pub struct Decoded {
    pub pcm: Pcm,
    pub warnings: Vec<String>,
    pub decoder: Decoder,
}

/// The result of one decoder for the file.
struct DecodeAttempt {
    decoded: DecodedPackets,
    warnings: Vec<String>,
    may_be_core: bool,
}

struct DecodeTask<'a> {
    path: &'a Path,
    scratch: &'a Path,
    options: &'a MediaOptions,
    proceed: &'a dyn Fn(f32) -> bool,
}

/// Decodes all that can be read into a scratch file in `scratch`.
///
/// `proceed` is called with the share that is done, and stops the work by returning false.
pub fn decode(
    path: &Path,
    scratch: &Path,
    options: &MediaOptions,
    proceed: &dyn Fn(f32) -> bool,
) -> Result<Decoded, AudioError> {
    let task = DecodeTask { path, scratch, options, proceed };
    let is_edited = !options.ignores_edit_list && mp4::has_edited_sound(path)?;
    // The two decoders may number the tracks differently, and ffprobe's numbers are those that were shown.
    if is_edited || options.track.is_some() {
        match task.read_with_ffmpeg(FfmpegStart::Beginning) {
            Ok(attempt) => return Ok(task.by_ffmpeg(attempt)),
            Err(error) if !matches!(error, AudioError::NeedsFfmpeg(_)) && !error.is_about_the_format() => {
                return Err(error);
            }
            Err(_) => {}
        }
    }
    let by_symphonia = |mut first: DecodeAttempt| {
        first.warnings.extend(is_edited.then(|| UNEDITED.into()));
        Ok(first.by(Decoder::Symphonia))
    };
    let second = match surviving_panics(|| task.read(Packets::open(path, options.track)?)) {
        Ok(first) if first.warnings.is_empty() && !first.may_be_core => return by_symphonia(first),
        Ok(first) => match task.read_with_ffmpeg(FfmpegStart::Beginning) {
            Ok(second) if second.is_better_than(&first) => second,
            Err(error @ (AudioError::Stopped | AudioError::Io(_))) => return Err(error),
            _ => return by_symphonia(first),
        },
        Err(first) if first.is_about_the_format() => {
            task.read_with_ffmpeg(FfmpegStart::Beginning).map_err(|second| first.or_fallback_error(second))?
        }
        Err(error) => return Err(error),
    };
    Ok(task.by_ffmpeg(second))
}

impl DecodeAttempt {
    fn length(&self) -> Seconds {
        self.decoded.pcm.duration()
    }

    /// ffmpeg closes up the gaps of a bare stream, so a shorter result is never the better one for its rate alone.
    fn is_better_than(&self, other: &Self) -> bool {
        let sound = |attempt: &Self| attempt.length() - attempt.decoded.gaps.length;
        let keeps_time = other.length() - self.length() <= LENGTH_TOLERANCE && other.decoded.gaps.count == 0;
        self.length() - other.length() > LENGTH_TOLERANCE && sound(self) - sound(other) > LENGTH_TOLERANCE
            || sound(self).0 > 1.1 * sound(other).0 + LENGTH_TOLERANCE.0
            || keeps_time && self.decoded.highest_rate > other.decoded.highest_rate
    }

    fn by(self, decoder: Decoder) -> Decoded {
        Decoded { pcm: self.decoded.pcm, warnings: self.warnings, decoder }
    }
}

impl DecodeTask<'_> {
    fn read_with_ffmpeg(&self, start: FfmpegStart) -> Result<DecodeAttempt, AudioError> {
        self.read(Packets::through_ffmpeg(self.path, start, self.options)?)
    }

    fn by_ffmpeg(&self, attempt: DecodeAttempt) -> Decoded {
        let can_seek = self.can_seek(attempt.length());
        attempt.by(if can_seek { Decoder::Ffmpeg } else { Decoder::FfmpegFromStart })
    }

    fn can_seek(&self, length: Seconds) -> bool {
        let is_tail = |tail: DecodeAttempt| (tail.length() - TAIL).0.abs() < LENGTH_TOLERANCE.0;
        length > TAIL && self.read_with_ffmpeg(FfmpegStart::BySeeking(length - TAIL)).is_ok_and(is_tail)
    }

    fn read(&self, mut packets: Packets) -> Result<DecodeAttempt, AudioError> {
        let declared = packets.track.declared;
        let wants_more = |reached: Seconds| {
            self.options.check_length(reached)?;
            let share = declared.map_or(0.0, |length| (reached.0 / length.0).min(1.0) as f32);
            if (self.proceed)(share) { Ok(true) } else { Err(AudioError::Stopped) }
        };
        let decoded = decode_packets(&mut packets, Seconds(0.0), (SAMPLE_RATE, self.scratch), wants_more)?;
        let read = decoded.pcm.duration();
        let gaps = &decoded.gaps;
        let Packets { track, broke_off, complaint, .. } = packets;
        if decoded.pcm.samples() == 0 {
            return Err(broke_off.unwrap_or(AudioError::Damaged("it holds no samples".into())));
        }
        let mut warnings = Vec::new();
        if let Some(first) = gaps.first {
            let count = gaps.count;
            let length = gaps.length.0;
            warnings.push(format!(
                "Damaged or missing sound was replaced by silence: {length:.2} s in {count} place(s), the first at {first}."
            ));
        } else if let Some(complaint) = complaint {
            warnings.push(format!("The file may be damaged, as ffmpeg says: {complaint}"));
        }
        match track.declared {
            _ if riff::states_no_length(self.path) => {}
            Some(length) if length - read > LENGTH_TOLERANCE => {
                warnings.push(format!("{TRUNCATED}: only {read} of the {length} it announces could be read."));
            }
            Some(length) if read - length <= LENGTH_TOLERANCE => {}
            _ if broke_off.is_some() || mp4::ends_within_a_box(self.path)? => {
                warnings.push(format!("{TRUNCATED}: it breaks off after {read}."));
            }
            _ => {}
        }
        let may_be_core =
            track.decoder.codec_params().codec == CODEC_ID_AAC && decoded.highest_rate <= HIGHEST_CORE_RATE;
        Ok(DecodeAttempt { decoded, warnings, may_be_core })
    }
}
