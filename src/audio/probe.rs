//! Probes a media file's tags and first packets, before it is accepted.

use std::path::Path;

use super::container::{self, OpenedMedia, surviving_panics};
use super::ffmpeg::FfmpegStart;
use super::packets::Packets;
use super::streams::StreamListing;
use super::{AudioError, MediaInfo, MediaOptions, riff};
use crate::types::Seconds;

/// A file whose first packets are all unreadable is not worth queueing.
const PACKETS_TO_TRY: usize = 2_000;
/// Someone is waiting for the answer.
const FFMPEG_SECONDS: u64 = 30;

/// Reads the tags, and checks that the start of the audio decodes and that the length is within the limit.
pub fn probe(path: &Path, options: &MediaOptions) -> Result<MediaInfo, AudioError> {
    let mut info = match surviving_panics(|| first_sound(Packets::open(path, None)?, options)) {
        Err(first) if first.is_about_the_format() => {
            probe_with_ffmpeg(path, options).map_err(|second| first.or_fallback_error(second))
        }
        result => result,
    }?;
    riff::add_tags(path, &mut info);
    // Symphonia does not give the title of a Matroska segment.
    if info.title.is_none() && info.media_type.ends_with("matroska") {
        info.title = StreamListing::of(path, options).ok().and_then(|listing| listing.tag("title"));
    }
    Ok(info)
}

/// The length by the packets' times, without decoding them. It is `None` where only ffmpeg reads the file.
pub fn length(path: &Path) -> Option<Seconds> {
    let measure = || {
        let mut packets = Packets::open(path, None)?;
        let mut reached = Seconds(0.0);
        while let Some((start, _)) = packets.next()? {
            reached = reached.max(start);
        }
        Ok(reached)
    };
    surviving_panics(measure).ok()
}

fn probe_with_ffmpeg(path: &Path, options: &MediaOptions) -> Result<MediaInfo, AudioError> {
    let options = MediaOptions { ffmpeg_seconds: options.ffmpeg_seconds.min(FFMPEG_SECONDS), ..options.clone() };
    let passed_on = first_sound(Packets::through_ffmpeg(path, FfmpegStart::Beginning, &options)?, &options)?;
    Ok(match surviving_panics(|| container::open(path)) {
        Ok(OpenedMedia::Container(mut reader)) => MediaInfo::of_container(reader.as_mut()),
        _ => MediaInfo { media_type: container::media_type_by_signature(path)?, ..passed_on },
    })
}

fn first_sound(mut packets: Packets, options: &MediaOptions) -> Result<MediaInfo, AudioError> {
    let mut cause = "it holds no samples".to_owned();
    for _ in 0..PACKETS_TO_TRY {
        let Some((_, packet)) = packets.next()? else { break };
        match packets.track.decoder.decode(&packet) {
            Ok(audio) if audio.frames() > 0 => {
                // The header of a WAV file that was written as a stream states any large number.
                let stated = packets.track.declared.filter(|_| packets.info.media_type != "audio/wav");
                return options.check_length(stated.unwrap_or_default()).map(|()| packets.info);
            }
            Ok(_) => {}
            Err(error) => cause = error.to_string(),
        }
    }
    Err(packets.broke_off.unwrap_or(AudioError::Damaged(cause)))
}
