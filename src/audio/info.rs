//! The metadata of a media file: its type and its tags.

use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::meta::StandardTag;

/// ID3v2.3 and v2.2 have a date's year, its day and month, and its time in three frames.
const ID3_DATE_PARTS: [[&str; 2]; 3] = [["TYER", "TYE"], ["TDAT", "TDA"], ["TIME", "TIM"]];
/// The dates of ID3v2.4 and Matroska that Symphonia has no standard name for.
const DATE_KEYS: [&str; 6] = ["TDRC", "TDRL", "TDOR", "DATE", "DATE_RECORDED", "DATE_RELEASED"];

#[derive(Debug, Default)]
pub struct MediaInfo {
    pub media_type: &'static str,
    pub title: Option<String>,
    pub channel: Option<String>,
    pub date: Option<String>,
    pub language: Option<String>,
}

impl MediaInfo {
    pub(super) fn of_container(reader: &mut dyn FormatReader) -> Self {
        let mut info = Self { media_type: media_type(reader), ..Self::default() };
        read_tags(reader, &mut info);
        info
    }

    pub(super) fn of_frames(codec: AudioCodecId, tagged: Option<&mut dyn FormatReader>) -> Self {
        let media_type = if codec == CODEC_ID_AAC { "audio/aac" } else { "audio/mpeg" };
        Self { media_type, ..tagged.map(Self::of_container).unwrap_or_default() }
    }
}

/// The type comes from the container and never from the client, so that stored media cannot pose as a web page.
fn media_type(reader: &dyn FormatReader) -> &'static str {
    let has_video = reader.first_track(TrackType::Video).is_some();
    match reader.format_info().short_name {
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
    let mut parts = [None, None, None];
    loop {
        for tag in log.current().iter().flat_map(|revision| &revision.media.tags) {
            let raw = tag.raw.value.to_string();
            let key = tag.raw.key.rsplit('@').next().unwrap_or_default().to_uppercase();
            if let Some(at) = ID3_DATE_PARTS.iter().position(|names| names.contains(&key.as_str())) {
                parts[at] = Some(raw);
                continue;
            }
            let (field, value): (_, &str) = match &tag.std {
                Some(
                    StandardTag::TrackTitle(text) | StandardTag::TvEpisodeTitle(text) | StandardTag::MovieTitle(text),
                ) => (&mut info.title, text),
                Some(StandardTag::InternetRadioName(text) | StandardTag::TvNetwork(text)) => (&mut info.channel, text),
                Some(StandardTag::RecordingDate(text) | StandardTag::ReleaseDate(text)) => (&mut info.date, text),
                Some(StandardTag::Language(text)) => (&mut info.language, text),
                _ if DATE_KEYS.contains(&key.as_str()) => (&mut info.date, &raw),
                _ => continue,
            };
            let value = value.trim_matches(|c: char| c.is_whitespace() || c.is_control());
            // ID3v1 cuts its copy of a tag short, so the longest is the whole one.
            if value.len() > field.as_ref().map_or(0, String::len) {
                *field = Some(value.to_owned());
            }
        }
        if log.pop().is_none() {
            break;
        }
    }
    let [year, day_and_month, time] = parts.map(|part| part.filter(|part| part.len() == 4 && part.is_ascii()));
    if let Some((year, day)) = year.zip(day_and_month) {
        let time = time.map(|time| format!(" {}:{}", &time[..2], &time[2..])).unwrap_or_default();
        info.date = Some(format!("{year}-{}-{}{time}", &day[2..], &day[..2]));
    }
}
