//! What a media file holds: its tags, its type and the audio track to read.

use std::path::Path;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_AC3, CODEC_ID_EAC3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::meta::StandardTag;

use super::AudioError;
use super::container::{classify, open};
use crate::types::Seconds;

/// A file whose first packets are all unreadable is not worth queueing.
const PACKETS_TO_TRY: usize = 2_000;

/// What a file says about itself.
#[derive(Debug, Default)]
pub struct MediaInfo {
    pub media_type: &'static str,
    pub title: Option<String>,
    pub channel: Option<String>,
    pub date: Option<String>,
    pub language: Option<String>,
}

/// The audio track that is being read.
pub(super) struct Track {
    pub id: u32,
    pub decoder: Box<dyn AudioDecoder>,
    /// The length that the container promises.
    pub declared: Option<Seconds>,
    /// A bare sequence of MPEG or ADTS frames, which has no end but the file's.
    pub is_frame_stream: bool,
    /// The length is extrapolated from the first frames, and can be far out.
    pub length_is_guess: bool,
}

/// Reads the tags, and checks that the start of the audio decodes.
pub fn probe(path: &Path) -> Result<MediaInfo, AudioError> {
    let mut reader = open(path)?;
    let mut track = choose_track(reader.as_ref())?;
    let mut info = MediaInfo { media_type: media_type(reader.as_ref()), ..MediaInfo::default() };
    read_tags(reader.as_mut(), &mut info);
    let (mut cause, mut tried) = ("it holds no samples".to_owned(), 0);
    while tried < PACKETS_TO_TRY {
        match reader.next_packet() {
            Ok(Some(packet)) if packet.track_id == track.id => {
                tried += 1;
                match track.decoder.decode(&packet) {
                    Ok(audio) if audio.frames() > 0 => return Ok(info),
                    Ok(_) => {}
                    Err(error) => cause = error.to_string(),
                }
            }
            Ok(Some(_)) => {}
            Ok(None) => break,
            Err(error) => return Err(classify(error)),
        }
    }
    Err(AudioError::Damaged(cause))
}

/// The default audio track, or the first other one that can be decoded.
pub(super) fn choose_track(reader: &dyn FormatReader) -> Result<Track, AudioError> {
    let mut failure = AudioError::NoSound;
    for track in reader.default_track(TrackType::Audio).into_iter().chain(reader.tracks()) {
        let Some(codec) = track.codec_params.as_ref().and_then(|params| params.audio()) else { continue };
        match symphonia::default::get_codecs().make_audio_decoder(codec, &AudioDecoderOptions::default()) {
            Ok(decoder) => {
                let of_track = track.time_base.zip(track.duration);
                let (media, alone) = (reader.media_info(), reader.tracks().len() == 1);
                // Beside a video track, the sound may rightly be shorter than the whole.
                let stated = of_track.or(media.time_base.zip(media.duration).filter(|_| alone));
                // Files that were written as a stream have a placeholder.
                let stated = stated.filter(|(_, length)| ![0, u32::MAX.into(), u64::MAX].contains(&length.get()));
                let declared = stated.and_then(|(base, length)| base.calc_duration(length));
                let declared = declared.map(|time| Seconds(time.as_secs_f64()));
                let is_frame_stream = ["mp1", "mp2", "mp3", "aac"].contains(&reader.format_info().short_name);
                // The encoder's delay is known only from the header that also states the length.
                let length_is_guess = is_frame_stream && track.delay.is_none();
                return Ok(Track { id: track.id, decoder, declared, is_frame_stream, length_is_guess });
            }
            Err(error) => {
                failure = AudioError::Unsupported(match codec.codec {
                    CODEC_ID_OPUS => "it is Opus".into(),
                    CODEC_ID_AC3 | CODEC_ID_EAC3 => "it is AC-3".into(),
                    _ => error.to_string(),
                });
            }
        }
    }
    Err(failure)
}

/// From the container and never from the client, so that stored media cannot pose as a web page.
fn media_type(reader: &dyn FormatReader) -> &'static str {
    let has_video = reader.first_track(TrackType::Video).is_some();
    match reader.format_info().short_name {
        "mp1" | "mp2" | "mp3" => "audio/mpeg",
        "aac" => "audio/aac",
        "flac" => "audio/flac",
        "ogg" => "audio/ogg",
        "wave" => "audio/wav",
        "aiff" => "audio/aiff",
        "caf" => "audio/x-caf",
        "isomp4" if has_video => "video/mp4",
        "isomp4" => "audio/mp4",
        "matroska" if has_video => "video/x-matroska",
        "matroska" => "audio/x-matroska",
        _ => "application/octet-stream",
    }
}

fn read_tags(reader: &mut dyn FormatReader, info: &mut MediaInfo) {
    let mut log = reader.metadata();
    loop {
        for tag in log.current().iter().flat_map(|revision| &revision.media.tags) {
            let (field, value) = match &tag.std {
                Some(
                    StandardTag::TrackTitle(text) | StandardTag::TvEpisodeTitle(text) | StandardTag::MovieTitle(text),
                ) => (&mut info.title, text),
                Some(StandardTag::InternetRadioName(text) | StandardTag::TvNetwork(text)) => (&mut info.channel, text),
                Some(StandardTag::RecordingDate(text) | StandardTag::ReleaseDate(text)) => (&mut info.date, text),
                Some(StandardTag::Language(text)) => (&mut info.language, text),
                _ => continue,
            };
            let value = value.trim_matches(|c: char| c.is_whitespace() || c.is_control());
            // ID3v1 cuts its copy of a tag short, so the longest is the whole one.
            if value.len() > field.as_ref().map_or(0, String::len) {
                *field = Some(value.to_owned());
            }
        }
        if log.pop().is_none() {
            return;
        }
    }
}
