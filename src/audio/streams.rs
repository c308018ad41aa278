//! The streams in a container, as ffprobe lists them: audio tracks, subtitle tracks, and captions within the picture.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use symphonia::core::formats::TrackFlags;

use super::container::{self, OpenedMedia, surviving_panics};
use super::ffmpeg::{FORMATS, Ffmpeg, INPUT, confined};
use super::{AudioError, MediaOptions};
use crate::types::{AudioTrackInfo, Language, one_line};

const PROBE_SECONDS: u64 = 30;
const MOST_LISTING_BYTES: u64 = 4_000_000;
const MOST_TRACKS: usize = 64;
const LONGEST_TITLE: usize = 200;
/// Other subtitles are pictures.
const TEXT_CODECS: [&str; 8] = ["subrip", "ass", "ssa", "mov_text", "webvtt", "text", "eia_608", "sami"];

#[derive(Deserialize)]
pub(super) struct StreamListing {
    streams: Vec<Stream>,
    format: Format,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Stream {
    index: usize,
    codec_type: String,
    codec_name: String,
    disposition: BTreeMap<String, u8>,
    tags: BTreeMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Format {
    format_name: String,
    tags: BTreeMap<String, String>,
}

fn tag<'a>(tags: &'a BTreeMap<String, String>, name: &str) -> Option<&'a str> {
    tags.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
}

fn language_of(tag: Option<&str>) -> Option<Language> {
    tag?.parse().ok()
}

impl Stream {
    fn is(&self, disposition: &str) -> bool {
        self.disposition.get(disposition) == Some(&1)
    }

    fn language(&self) -> Option<Language> {
        language_of(tag(&self.tags, "language"))
    }

    fn as_audio_track(&self, number: usize) -> AudioTrackInfo {
        let title =
            tag(&self.tags, "title").and_then(|title| one_line(&String::from_iter(title.chars().take(LONGEST_TITLE))));
        // DVB gives descriptions these codes in place of a language.
        let is_named_so = title.as_ref().is_some_and(|title| {
            ["descri", "deskri", "hörfilm"].iter().any(|word| title.to_lowercase().contains(word))
        }) || matches!(tag(&self.tags, "language"), Some("qad" | "nar"));
        let is_description =
            is_named_so || ["visual_impaired", "descriptions", "comment"].iter().any(|flag| self.is(flag));
        AudioTrackInfo { number, language: self.language(), title, is_default: self.is("default"), is_description }
    }
}

impl StreamListing {
    /// ffprobe is looked for beside ffmpeg.
    pub fn of(path: &Path, options: &MediaOptions) -> Result<Self, AudioError> {
        let lacking = || AudioError::NeedsFfmpeg("it lists the file's tracks".into());
        let ffmpeg = Some(Path::new(&options.ffmpeg)).filter(|_| !options.ffmpeg.is_empty()).ok_or_else(lacking)?;
        let mut command = confined(&ffmpeg.with_file_name("ffprobe"), FORMATS);
        command.args(["-of", "json", "-show_format", "-show_streams"]).args(INPUT);
        let listing = Ffmpeg::output(command, path, options.ffmpeg_seconds.min(PROBE_SECONDS), MOST_LISTING_BYTES)?;
        serde_json::from_str(&String::from_utf8_lossy(&listing))
            .map_err(|error| AudioError::Unsupported(format!("ffprobe: {error}")))
    }

    pub fn tag(&self, name: &str) -> Option<String> {
        tag(&self.format.tags, name).map(String::from)
    }

    fn of_type<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Stream> {
        self.streams.iter().filter(move |stream| stream.codec_type == kind)
    }
}

/// A file's audio tracks, if it has several. Without ffprobe, only Matroska tells their languages and flags.
pub fn audio_tracks(path: &Path, options: &MediaOptions) -> Vec<AudioTrackInfo> {
    let opened = surviving_panics(|| container::open(path));
    let mut tracks = Vec::new();
    match &opened {
        Ok(OpenedMedia::FrameReader(..)) => return tracks,
        Ok(OpenedMedia::Container(reader)) if reader.tracks().len() == 1 => return tracks,
        Ok(OpenedMedia::Container(reader)) => {
            let audible = reader
                .tracks()
                .iter()
                .filter(|track| track.codec_params.as_ref().is_some_and(|codec| codec.is_audio()));
            tracks.extend((1..).zip(audible).map(|(number, track)| AudioTrackInfo {
                number,
                language: language_of(track.language.as_deref()),
                title: None,
                is_default: track.flags.contains(TrackFlags::DEFAULT),
                is_description: track.flags.intersects(TrackFlags::VISUALLY_IMPAIRED | TrackFlags::COMMENTARY),
            }));
        }
        Err(_) => {}
    }
    if let Ok(listing) = StreamListing::of(path, options) {
        tracks = (1..).zip(listing.of_type("audio")).map(|(number, stream)| stream.as_audio_track(number)).collect();
    }
    tracks.truncate(if tracks.len() > 1 { MOST_TRACKS } else { 0 });
    tracks
}

/// The numbers of the tracks that may hold the programme, the likeliest first.
pub fn likeliest_tracks(tracks: &[AudioTrackInfo], language: Option<&Language>) -> Vec<usize> {
    let has_programme = tracks.iter().any(|track| !track.is_description);
    let mut tracks = Vec::from_iter(tracks.iter().filter(|track| !(track.is_description && has_programme)));
    // A track of no stated language goes before one that is in another.
    let fit = |track: &AudioTrackInfo| {
        language.zip(track.language.as_ref()).map_or(1, |(asked, own)| 2 * u8::from(asked != own))
    };
    tracks.sort_by_key(|track| (fit(track), !track.is_default));
    tracks.into_iter().map(|track| track.number).collect()
}

/// A video's own captions as SRT: a subtitle track, in the language if there is one, or else CEA-608 from the picture.
pub fn embedded_captions(
    path: &Path,
    language: Option<&Language>,
    options: &MediaOptions,
    most_bytes: u64,
) -> Result<Option<Vec<u8>>, AudioError> {
    let listing = StreamListing::of(path, options)?;
    let is_other = |stream: &Stream| language.zip(stream.language()).is_some_and(|(asked, own)| *asked != own);
    let usable = listing
        .of_type("subtitle")
        .filter(|stream| TEXT_CODECS.contains(&stream.codec_name.as_str()) && !is_other(stream));
    let program = Path::new(&options.ffmpeg);
    let container =
        listing.format.format_name.split(',').next().filter(|name| FORMATS.split(',').any(|known| known == *name));
    let mut command;
    if let Some(stream) = usable.min_by_key(|stream| {
        (stream.is("forced"), language.is_some() && stream.language().is_none(), !stream.is("default"))
    }) {
        command = confined(program, FORMATS);
        command.args(INPUT).args(["-map", &format!("0:{}", stream.index)]);
    } else if let Some(container) =
        container.filter(|_| listing.of_type("video").any(|video| !video.is("attached_pic")))
    {
        // Only this filter gives the captions of a picture. It ignores the list of formats, so it is told the format.
        command = confined(program, "lavfi");
        command.args([
            "-f",
            "lavfi",
            "-i",
            &format!("movie=/dev/stdin:format_name={container}[out0+subcc]"),
            "-map",
            "0:s",
        ]);
    } else {
        return Ok(None);
    }
    command.args(["-nostdin", "-f", "srt", "pipe:1"]);
    Ok(Some(Ffmpeg::output(command, path, options.ffmpeg_seconds, most_bytes)?).filter(|file| !file.is_empty()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_language_goes_before_the_default_and_a_description_is_never_taken() {
        let track = |number, language: &str, is_default, is_description| AudioTrackInfo {
            number,
            language: language.parse().ok(),
            title: None,
            is_default,
            is_description,
        };
        let tracks = [
            track(1, "en", true, true),
            track(2, "", false, false),
            track(3, "de", true, false),
            track(4, "en", false, false),
        ];
        assert_eq!(likeliest_tracks(&tracks, "en".parse().ok().as_ref()), [4, 2, 3]);
        assert_eq!(likeliest_tracks(&tracks, None), [3, 2, 4]);
    }
}
