//! Decoding real files, whole and broken.

mod as_broadcast;
mod confinement;
mod containers;

use super::testing::{options, project_file, samples_of};
use super::*;

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project_file("tests/fixtures").join(name)).unwrap()
}

fn read(bytes: &[u8]) -> Result<(MediaInfo, Decoded), AudioError> {
    read_with(bytes, &options())
}

fn without_ffmpeg() -> MediaOptions {
    MediaOptions { ffmpeg: String::new(), ..options() }
}

/// The file has no extension, so only its content can say what it is.
fn read_with(bytes: &[u8], options: &MediaOptions) -> Result<(MediaInfo, Decoded), AudioError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("upload");
    std::fs::write(&path, bytes).unwrap();
    Ok((probe(&path, options)?, decode(&path, folder.path(), options, &|_| true)?))
}

#[test]
fn every_format_gives_its_sound_at_the_right_time_and_pitch() {
    for (name, media_type) in [
        ("tone.mp3", "audio/mpeg"),
        ("tone-vbr-no-header.mp3", "audio/mpeg"),
        ("tone.mp2", "audio/mpeg"),
        ("tone.aac", "audio/aac"),
        ("tone.m4a", "audio/mp4"),
        ("tone-fragmented.m4a", "audio/mp4"),
        ("tone.caf", "audio/x-caf"),
        ("tone.flac", "audio/flac"),
        ("tone.ogg", "audio/ogg"),
        ("tone.wav", "audio/wav"),
        ("tone.aiff", "audio/aiff"),
        ("tone.mp4", "video/mp4"),
        ("tone.mkv", "video/x-matroska"),
    ] {
        let (info, decoded) = read_with(&fixture(name), &without_ffmpeg()).unwrap();
        assert_eq!((info.media_type, decoded.warnings), (media_type, vec![]), "{name}");
        assert!((decoded.pcm.duration().0 - 2.0).abs() < 0.08, "{name}: {}", decoded.pcm.duration().0);
        let samples = samples_of(&format!("tests/fixtures/{name}"));
        let onset = samples.iter().position(|sample| sample.abs() > 0.2).unwrap();
        let cycles = samples[20_000..28_000].windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
        assert!(onset.abs_diff(SAMPLE_RATE) < 500 && cycles.abs_diff(220) <= 1, "{name}: {onset}, {cycles}");
    }
}

#[test]
fn tags_are_read() {
    let info = read(&fixture("tone.mp3")).unwrap().0;
    assert_eq!((info.title.as_deref(), info.date.as_deref()), (Some("Grüße"), Some("2024-03-01")));
}

#[test]
fn joined_files_are_read_past_the_length_that_the_first_announces() {
    for name in ["tone.mp3", "tone-vbr-no-header.mp3", "tone.aac"] {
        let seconds = read(&fixture(name).repeat(2)).unwrap().1.pcm.duration().0;
        assert!((seconds - 4.0).abs() < 0.2, "{name}: {seconds}");
    }
}

#[test]
fn a_truncated_file_gives_its_start_and_a_warning() {
    for name in [
        "tone.mp3",
        "tone-vbr-no-header.mp3",
        "tone.mp2",
        "tone.aac",
        "tone.flac",
        "tone.ogg",
        "tone.wav",
        "tone.aiff",
        "tone.mkv",
        "tone.mp4",
        "tone-fragmented.m4a",
    ] {
        let bytes = fixture(name);
        let decoded = read(&bytes[..bytes.len() * 5 / 6 + 1]).unwrap_or_else(|error| panic!("{name}: {error}")).1;
        assert!((0.9..1.95).contains(&decoded.pcm.duration().0), "{name}: {}", decoded.pcm.duration());
        assert!(decoded.warnings.iter().any(|warning| warning.contains("truncated")), "{name}: {:?}", decoded.warnings);
    }
}

#[test]
fn a_file_without_audio_is_refused_with_its_cause() {
    let index_at_the_end = fixture("tone.m4a");
    for (bytes, cause) in [
        (&b""[..], "is empty"),
        (b"These are my notes.\n", "contains text"),
        (b"\xff\xfen\0o\0t\0e\0s\0", "contains text"),
        (b"%PDF-1.7\n\x01\x02", "application/pdf"),
        (&fixture("no-sound.mp4"), "no audio track"),
        (&fixture("tone.wav")[..44], "damaged or cut off"),
        (&index_at_the_end[..index_at_the_end.len() / 2], "damaged or cut off"),
    ] {
        let error = read(bytes).err().unwrap().to_string();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn without_ffmpeg_the_error_says_to_install_it() {
    let error = read_with(&fixture("tone.opus"), &without_ffmpeg()).err().unwrap().to_string();
    assert!(error.contains("(it is Opus); install ffmpeg"), "{error}");
}

#[test]
fn a_recording_past_the_limit_is_refused_whether_or_not_it_states_its_length() {
    let options = MediaOptions { max_hours: 1.0 / 3600.0, ..options() };
    assert!(matches!(probe(&project_file("tests/fixtures/tone.flac"), &options), Err(AudioError::TooLong(_))));
    for name in ["tone-vbr-no-header.mp3", "tone.opus"] {
        assert!(matches!(read_with(&fixture(name), &options), Err(AudioError::TooLong(_))), "{name}");
    }
}
