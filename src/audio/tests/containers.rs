//! What containers say beside their sound: edit lists, tags, lengths and captions.

use std::process::Command;

use super::as_broadcast::{PICTURE, assert_true_times, made};
use super::*;
use crate::types::instant;

fn saved(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// Copies the streams of a file into another, with arguments for the input and for the output.
fn copied(bytes: &[u8], before: &str, after: &str) -> Vec<u8> {
    let (input, output) = (saved(bytes), saved(b""));
    let mut ffmpeg = Command::new(options().ffmpeg);
    ffmpeg.args(["-v", "error", "-y"]).args(before.split_whitespace()).arg("-i").arg(input.path());
    assert!(
        ffmpeg.args(after.split_whitespace()).args(["-c:v", "copy"]).arg(output.path()).status().unwrap().success()
    );
    std::fs::read(output.path()).unwrap()
}

#[test]
fn an_edit_list_is_followed_or_warned_of() {
    let video = made(&format!("{PICTURE} -c:v mpeg4 -g 600 -aac_coder fast -f mp4"));
    let cut = copied(&video, "-ss 8", "-c:a copy -f mp4");
    let delayed = made(&format!("{PICTURE} -c:v mpeg4 -af asetpts=PTS+5/TB -aac_coder fast -f mp4"));
    for (bytes, onset) in [(&cut, 17.0), (&delayed, 30.0)] {
        assert_eq!(assert_true_times(bytes, onset, "edited").1.warnings, [""; 0]);
        assert!(read_with(bytes, &without_ffmpeg()).unwrap().1.warnings[0].contains("edit list"));
    }
    assert_eq!(read(&video).unwrap().1.decoder, Decoder::Symphonia);
}

#[test]
fn dates_and_titles_are_read_from_every_kind_of_tag() {
    for (arguments, date) in [
        ("-metadata title=Six -metadata date=2021-05-04 -id3v2_version 3 -f mp3", "2021-05-04"),
        ("-metadata title=Six -metadata TDRL=2021-05-04 -f mp3", "2021-05-04"),
        ("-metadata title=Six -metadata date=2021-05-04 -f wav", "2021-05-04"),
        (
            "-metadata description=Six -metadata origination_date=2021:05:04 -metadata origination_time=18-30-00 -write_bext 1 -f wav",
            "2021-05-04 18:30",
        ),
        ("-metadata title=Six -metadata date=2021-05-04 -c:a flac -f matroska", "2021-05-04"),
    ] {
        let info = read(&made(&format!("-t 1 {arguments}"))).unwrap().0;
        assert_eq!(
            (info.title.as_deref(), info.date.map(|date| instant::parse(&date))),
            (Some("Six"), Some(instant::parse(date))),
            "{arguments}"
        );
    }
}

#[test]
fn a_whole_file_that_was_written_as_a_stream_is_not_truncated() {
    let mut piped = fixture("tone.wav");
    let data = piped.windows(4).position(|name| name == b"data").unwrap();
    piped[4..8].fill(0xff);
    piped[data + 4..data + 8].fill(0xff);
    let joined_late = made("-t 9 -c:a libvorbis -output_ts_offset 20 -f ogg");
    for bytes in [piped, joined_late] {
        assert_eq!(read(&bytes).unwrap().1.warnings, [""; 0]);
    }
}

/// MPEG-2 video whose frames carry these byte pairs of CEA-608, as ATSC A/53 has them.
fn with_closed_captions(pairs: &[[u8; 2]]) -> Vec<u8> {
    let video = made(&format!("{PICTURE} -t 3 -an -bf 0 -f mpeg2video"));
    let with_parity = |byte: u8| byte | (u8::from(byte.count_ones().is_multiple_of(2)) << 7);
    let mut pairs = pairs.iter().chain(std::iter::repeat(&[0, 0])).map(|pair| pair.map(with_parity));
    let mut captioned = Vec::new();
    for at in 0..video.len() {
        if video[at..].starts_with(&[0, 0, 1, 1]) {
            captioned.extend([&b"\0\0\x01\xb2GA94\x03\x41\xff\xfc"[..], &pairs.next().unwrap(), b"\xff"].concat());
        }
        captioned.push(video[at]);
    }
    copied(&captioned, "-fflags +genpts", "-f mpegts")
}

#[test]
fn a_videos_own_captions_come_from_a_track_in_the_language_or_from_the_picture() {
    let captions = |bytes: &[u8], language: &str| {
        let found = embedded_captions(saved(bytes).path(), language.parse().ok().as_ref(), &options(), 9999).unwrap();
        String::from_utf8(found.unwrap_or_default()).unwrap()
    };
    let [german, english] =
        ["Schnee", "Snow"].map(|word| saved(format!("1\n00:00:00,100 --> 00:00:00,900\n{word}\n").as_bytes()));
    let inputs = format!("-i {} -i {}", german.path().display(), english.path().display());
    let tracks = made(&format!(
        "{inputs} -t 1 -map 0 -map 1 -map 2 -metadata:s:s:0 language=ger -metadata:s:s:1 language=eng -f matroska"
    ));
    assert!(
        captions(&tracks, "en").contains("Snow")
            && captions(&tracks, "").contains("Schnee")
            && captions(&tracks, "fr").is_empty()
    );
    let shown =
        [&[[0x14, 0x20], [0x14, 0x70], *b"RA", *b"IN", [0x14, 0x2f]][..], &[[0, 0]; 30], &[[0x14, 0x2c]]].concat();
    assert!(captions(&with_closed_captions(&shown), "").contains("RAIN"));
}
