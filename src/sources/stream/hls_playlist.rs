//! Reads HLS playlists (RFC 8216): which rendition to record, and each segment with all that applies to it.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use m3u8_rs::{AlternativeMediaType, ByteRange, KeyMethod, MasterPlaylist, MediaPlaylist, Playlist, VariantStream};
use reqwest::Url;

use crate::outgoing::web_address;
use crate::sources::{Result, SourceError};
use crate::types::{Language, Seconds};

const MOST_LINES: u64 = 720;
const LONGEST_SEGMENT: f32 = 3600.0;
const DRM: &str = "the stream is protected by DRM, and cannot be recorded";

#[derive(Clone, PartialEq)]
pub struct Resource {
    pub url: Url,
    pub bytes: Option<Range<u64>>,
}

#[derive(Clone)]
pub struct HlsSegment {
    pub sequence: u64,
    pub media: Resource,
    /// The header of a fragmented MP4 file.
    pub header: Option<Resource>,
    /// The key and the initialisation vector of AES-128.
    pub key: Option<(Resource, [u8; 16])>,
    pub length: Seconds,
    /// When it starts, by the playlist's programme time.
    pub on_air_at: Option<Timestamp>,
}

pub struct SegmentList {
    pub segments: Vec<HlsSegment>,
    /// About the length of the longest segment.
    pub target: Seconds,
    pub has_ended: bool,
}

pub enum HlsPlaylist {
    /// The playlists of the sound and of the picture, which may be one.
    Master {
        sound: Url,
        picture: Option<Url>,
    },
    Media(SegmentList),
}

fn fault(cause: &str) -> SourceError {
    SourceError::Unusable(cause.into())
}

fn address(base: &Url, uri: &str) -> Result<Url> {
    Ok(web_address(base.join(uri.trim()).map(String::from).unwrap_or_default().as_str())?)
}

pub fn read(text: &str, base: &Url, language: Option<&Language>, wants_picture: bool) -> Result<HlsPlaylist> {
    // The parser needs every line ended.
    match m3u8_rs::parse_playlist_res(format!("{}\n", text.trim()).as_bytes()) {
        Ok(Playlist::MasterPlaylist(master)) => choose(&master, base, language, wants_picture),
        Ok(Playlist::MediaPlaylist(media)) => segments(media, base).map(HlsPlaylist::Media),
        Err(_) => Err(fault("the HLS playlist cannot be read")),
    }
}

fn choose(
    master: &MasterPlaylist,
    base: &Url,
    language: Option<&Language>,
    wants_picture: bool,
) -> Result<HlsPlaylist> {
    let has_codec = |one: &VariantStream, names: &[&str]| {
        one.codecs.as_ref().map(|codecs| names.iter().any(|name| codecs.contains(name)))
    };
    let has_picture = |one: &VariantStream| {
        has_codec(one, &["avc", "hvc", "hev", "av01", "vp09"]).unwrap_or(true) || one.resolution.is_some()
    };
    // Sound alone is taken at its best, and a picture that is not wanted at its smallest.
    let cost = |one: &&VariantStream| {
        let fits = wants_picture && one.resolution.is_some_and(|size| size.height <= MOST_LINES);
        let bandwidth = if fits || !has_picture(one) { u64::MAX - one.bandwidth } else { one.bandwidth };
        (has_codec(one, &["mp4a"]) == Some(false), has_picture(one) != wants_picture, !fits, bandwidth)
    };
    let variant = master.variants.iter().filter(|one| !one.is_i_frame).min_by_key(cost);
    let variant = variant.ok_or_else(|| fault("the HLS playlist names no stream"))?;
    let renditions = master.alternatives.iter();
    let rendition = renditions
        .filter(|one| one.media_type == AlternativeMediaType::Audio && Some(&one.group_id) == variant.audio.as_ref())
        .min_by_key(|one| {
            let describes = one.characteristics.as_ref().is_some_and(|all| all.contains("describes-video"));
            let own = one.language.as_ref().and_then(|tag| tag.parse::<Language>().ok());
            (describes, language.is_some() && own.as_ref() != language, !one.default)
        });
    let own = address(base, &variant.uri)?;
    let sound = rendition.and_then(|one| one.uri.as_ref()).map_or(Ok(own.clone()), |uri| address(base, uri))?;
    Ok(HlsPlaylist::Master { sound, picture: (wants_picture && has_picture(variant)).then_some(own) })
}

fn segments(playlist: MediaPlaylist, base: &Url) -> Result<SegmentList> {
    let mut segments = Vec::<HlsSegment>::new();
    let mut key = None;
    let mut header = None;
    let resource = |uri: &str, range: Option<&ByteRange>, after: u64| {
        let start = range.and_then(|range| range.offset).unwrap_or(after);
        let bytes = range.map(|range| start..start.saturating_add(range.length.max(1)));
        address(base, uri).map(|url| Resource { url, bytes })
    };
    for (number, one) in playlist.segments.into_iter().enumerate() {
        let sequence = playlist.media_sequence.saturating_add(number as u64);
        // The parser does not know a key of the method NONE unless it has a vector.
        if one.key.is_some() || one.unknown_tags.iter().any(|tag| tag.tag == "X-KEY") {
            key = one.key.filter(|key| key.method != KeyMethod::None);
        }
        if let Some(map) = &one.map {
            header = Some(resource(&map.uri, map.byte_range.as_ref(), 0)?);
        }
        let key = match &key {
            Some(key)
                if key.method != KeyMethod::AES128 || key.keyformat.as_ref().is_some_and(|name| name != "identity") =>
            {
                return Err(fault(DRM));
            }
            Some(key) => {
                let given = key.iv.as_ref().and_then(|text| u128::from_str_radix(text.get(2..)?, 16).ok());
                let place = resource(key.uri.as_deref().unwrap_or_default(), None, 0).map_err(|_| fault(DRM))?;
                Some((place, given.unwrap_or(sequence.into()).to_be_bytes()))
            }
            None => None,
        };
        let last = segments.last();
        let after = last.and_then(|last| last.media.bytes.as_ref()).map_or(0, |bytes| bytes.end);
        let stated = one.program_date_time.and_then(|time| Timestamp::from_millisecond(time.timestamp_millis()).ok());
        let implied = || last?.on_air_at?.checked_add(SignedDuration::from_secs_f64(last?.length.0)).ok();
        segments.push(HlsSegment {
            sequence,
            media: resource(&one.uri, one.byte_range.as_ref(), after)?,
            header: header.clone(),
            key,
            length: Seconds(f32::min(one.duration, LONGEST_SEGMENT).max(0.0).into()),
            on_air_at: stated
                .or_else(implied)
                .filter(|time| (1990..2200).contains(&time.to_zoned_datetime(jiff::tz::TimeZone::UTC).year())),
        });
    }
    let target = Seconds((playlist.target_duration as f64).clamp(1.0, 60.0));
    Ok(SegmentList { segments, target, has_ended: playlist.end_list })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_text(text: &str, language: Option<&str>, wants_picture: bool) -> Result<HlsPlaylist> {
        let base = "http://example.org/tv/main.m3u8".parse().unwrap();
        read(text, &base, language.map(|tag| tag.parse().unwrap()).as_ref(), wants_picture)
    }

    const MASTER: &str = r#"#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="AD",LANGUAGE="de",CHARACTERISTICS="public.accessibility.describes-video",URI="ad"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="de",LANGUAGE="de",URI="de"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="en",LANGUAGE="en",DEFAULT=YES,URI="en"
#EXT-X-STREAM-INF:BANDWIDTH=5000000,RESOLUTION=1920x1080,CODECS="avc1.64,mp4a.40.2",AUDIO="a"
large
#EXT-X-STREAM-INF:BANDWIDTH=2000000,RESOLUTION=1280x720,CODECS="avc1.64,mp4a.40.2",AUDIO="a"
middle
#EXT-X-STREAM-INF:BANDWIDTH=500000,RESOLUTION=640x360,CODECS="avc1.64,mp4a.40.2",AUDIO="a"
small"#;

    const MEDIA: &str = "#EXTM3U\r\n#EXT-X-TARGETDURATION:6\r\n#EXT-X-MEDIA-SEQUENCE:7\r\n#EXT-X-MAP:URI=\"head\"\r\n\
        #EXT-X-KEY:METHOD=AES-128,URI=\"key\"\r\n#EXT-X-PROGRAM-DATE-TIME:2024-03-01T19:00:00.500+01:00\r\n\
        #EXTINF:5.5,\r\n#EXT-X-BYTERANGE:100@20\r\nall\r\n#EXTINF:6,\r\n#EXT-X-BYTERANGE:50\r\nall\r\n\
        #EXT-X-KEY:METHOD=NONE\r\n#EXTINF:6,\r\nlast";

    #[test]
    fn the_programmes_own_sound_is_chosen_with_a_picture_of_a_fair_size() {
        let chosen = |language, wants_picture| match read_text(MASTER, language, wants_picture).unwrap() {
            HlsPlaylist::Master { sound, picture } => format!("{} {:?}", sound.path(), picture.as_ref().map(Url::path)),
            HlsPlaylist::Media(_) => panic!("it is a master playlist"),
        };
        assert_eq!(chosen(None, false), "/tv/en None");
        assert_eq!(chosen(Some("de"), true), r#"/tv/de Some("/tv/middle")"#);
    }

    #[test]
    fn keys_headers_ranges_and_times_carry_on_to_later_segments() {
        let Ok(HlsPlaylist::Media(list)) = read_text(MEDIA, None, false) else { panic!("it is a media playlist") };
        let [_, second, third] = &list.segments[..] else { panic!("it has three segments") };
        assert_eq!((second.sequence, second.media.bytes.clone()), (8, Some(120..170)));
        assert_eq!(second.key.as_ref().map(|(_, vector)| vector[15]), Some(8));
        assert_eq!(third.on_air_at.unwrap().to_string(), "2024-03-01T18:00:12Z");
        assert!(third.key.is_none() && third.header.is_some());
    }

    #[test]
    fn drm_and_local_files_are_refused_by_name() {
        let error = |from, to| read_text(&MEDIA.replace(from, to), None, false).err().unwrap().to_string();
        assert!(error("AES-128", "SAMPLE-AES").contains("DRM") && error("\"key\"", "\"skd://key\"").contains("DRM"));
        assert!(error("last", "file:///last").contains("http://"));
    }

    #[test]
    fn damaged_playlists_cause_no_panic() {
        let mut random = fastrand::Rng::with_seed(1);
        let parts = ["-1", "99999999999999999999", "1e39", "NaN", "\n", "\"", ",", "@", "9999", ""];
        let read_damaged = |text: &str| {
            let at = random.usize(..text.len() - 3);
            let damaged = [&text[..at], parts[random.usize(..parts.len())], &text[at + random.usize(..3)..]].concat();
            read_text(&damaged, None, true).is_ok()
        };
        let readable = [MASTER, MEDIA].into_iter().cycle().take(4000).map(read_damaged).filter(|is_ok| *is_ok).count();
        assert!((1..4000).contains(&readable));
    }
}
