//! Files as broadcasters have them, made by ffmpeg: 30 s of hum, with a loud tone from 25 s on.

use std::process::Command;

use super::*;
use crate::audio::clip::CLIP_RATE;
use crate::audio::testing::clip;
use crate::types::Span;

const SOUND: &str = r"aevalsrc=0.02*sin(2*PI*313*t)+0.01*random(0)+0.5*sin(2*PI*440*t)*gte(t\,25):d=30:s=48000";
pub(super) const PICTURE: &str = "-f lavfi -i testsrc=size=64x64:rate=25:duration=30";

pub(super) fn made(arguments: &str) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut ffmpeg = Command::new(options().ffmpeg);
    ffmpeg.args(["-v", "error", "-y", "-f", "lavfi", "-i", SOUND]).args(arguments.split_whitespace()).arg(file.path());
    assert!(ffmpeg.status().expect("ffmpeg is installed").success(), "{arguments}");
    std::fs::read(file.path()).unwrap()
}

/// The last loud tone starts at `onset` and lasts 5 s, in the whole sound and in a clip. Gives the rest.
#[track_caller]
pub(super) fn assert_true_times(bytes: &[u8], onset: f64, name: &str) -> (MediaInfo, Decoded) {
    let (info, decoded) = read(bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
    let from = (onset - 2.0) as usize;
    let samples = decoded.pcm.read(from * SAMPLE_RATE..decoded.pcm.samples()).unwrap();
    let loud = samples.iter().position(|sample| sample.abs() > 0.25).unwrap_or_else(|| panic!("{name} is too quiet"));
    let found = from as f64 + loud as f64 / SAMPLE_RATE as f64;
    let length = decoded.pcm.duration().0;
    assert!((found - onset).abs() < 0.15 && (length - found - 5.0).abs() < 0.2, "{name}: {found} of {length}");

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let in_clip = clip(file.path(), Span::new(found - 1.0, found + 1.0)).iter().position(|&sample| sample > 8192);
    assert!(in_clip.is_some_and(|at| at.abs_diff(CLIP_RATE) < CLIP_RATE / 25), "{name}: {in_clip:?}");
    (info, decoded)
}

#[test]
fn every_format_rate_and_layout_keeps_its_times() {
    use Decoder::{Ffmpeg, Symphonia};
    for (arguments, media_type, decoder) in [
        ("-ar 8000 -f mp3", "audio/mpeg", Symphonia),
        ("-q:a 6 -write_xing 0 -f mp3", "audio/mpeg", Symphonia),
        ("-ar 24000 -ac 2 -f mp2", "audio/mpeg", Symphonia),
        ("-aac_coder fast -ar 16000 -f adts", "audio/aac", Symphonia),
        ("-aac_coder fast -af pan=5.1|FC=c0 -f mp4", "audio/mp4", Ffmpeg),
        ("-c:a libvorbis -f ogg", "audio/ogg", Symphonia),
        ("-c:a libvorbis -ar 8000 -f webm", "audio/x-matroska", Symphonia),
        ("-c:a libopus -f ogg", "audio/ogg", Ffmpeg),
        ("-c:a libopus -live 1 -f webm", "audio/x-matroska", Ffmpeg),
        ("-af pan=7.1|SL=c0 -ar 16000 -f flac", "audio/flac", Symphonia),
        ("-af pan=stereo|c0=c0|c1=-1*c0 -f aiff", "audio/aiff", Symphonia),
        ("-ar 192000 -c:a pcm_s24le -write_bext 1 -f wav", "audio/wav", Symphonia),
        ("-rf64 always -f wav", "audio/wav", Ffmpeg),
        ("-c:a mp2 -write_bext 1 -f wav", "audio/wav", Ffmpeg),
        ("-af pan=5.1|FC=c0 -f ac3", "audio/ac3", Ffmpeg),
        (&format!("{PICTURE} -c:a mp2 -f mpegts"), "video/mp2t", Ffmpeg),
        (&format!("{PICTURE} -c:a ac3 -f matroska"), "video/x-matroska", Ffmpeg),
        (&format!("{PICTURE} -c:a libmp3lame -f avi"), "video/x-msvideo", Ffmpeg),
    ] {
        let (info, decoded) = assert_true_times(&made(arguments), 25.0, arguments);
        assert_eq!((info.media_type, decoded.decoder, decoded.warnings), (media_type, decoder, vec![]), "{arguments}");
    }
}

#[test]
fn he_aac_has_its_true_length_with_either_decoder() {
    for (options, decoder) in [(options(), Decoder::FfmpegFromStart), (without_ffmpeg(), Decoder::Symphonia)] {
        let decoded = read_with(&fixture("tone-he.aac"), &options).unwrap().1;
        let samples = decoded.pcm.read(22_000..30_000).unwrap();
        let cycles = samples.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
        assert!((decoded.pcm.duration().0 - 2.0).abs() < 0.2 && cycles.abs_diff(220) <= 1, "{cycles}");
        assert_eq!(decoded.decoder, decoder);
    }
}

#[test]
fn junk_in_front_is_passed_over() {
    let mut random = fastrand::Rng::with_seed(3);
    for junk in [vec![0; 2_000_000], (0..100_000).map(|_| random.u8(..)).collect()] {
        assert!(assert_true_times(&[junk, made("-f mp3")].concat(), 25.0, "junk").1.warnings.is_empty());
    }
}

#[test]
fn the_rate_and_the_channels_may_change_in_the_middle() {
    for format in ["-f mp3", "-aac_coder fast -f adts", "-c:a libvorbis -f ogg", "-c:a mp2 -f mpegts"] {
        let parts = [format!("-t 10 -ar 44100 -ac 2 {format}"), format!("-ar 32000 {format}")];
        assert_true_times(&parts.map(|part| made(&part)).concat(), 35.0, format);
    }
}

#[test]
fn damage_leaves_a_gap_and_a_warning_and_later_times_stay_true() {
    let mut random = fastrand::Rng::with_seed(5);
    for format in [
        "-f mp3",
        "-b:a 128k -f mp2",
        "-aac_coder fast -f adts",
        "-aac_coder fast -f mp4",
        "-f flac",
        "-c:a libvorbis -f ogg",
        "-c:a libopus -f ogg",
        "-c:a libvorbis -f matroska",
        "-c:a mp2 -f mpegts",
    ] {
        for is_noise in [false, true] {
            let mut bytes = made(format);
            let length = bytes.len();
            bytes[length / 3..][..length / 30].fill_with(|| if is_noise { random.u8(..) } else { 0 });
            let warnings = assert_true_times(&bytes, 25.0, format).1.warnings;
            assert!(warnings.len() == 1 && warnings[0].contains("replaced by silence"), "{format}: {warnings:?}");
        }
    }
}
