//! Recordings with several audio tracks.

use std::process::Command;

use reqwest::Method;

use crate::harness::*;

/// A file of German speech, English speech and silence, as the `arguments` arrange them.
fn with_tracks(arguments: &str) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut ffmpeg = Command::new(installed("ffmpeg"));
    ffmpeg.args(["-v", "error", "-y", "-i"]).arg(project_file("tests/fixtures/german.mp3"));
    ffmpeg.args(["-ss", "4", "-i"]).arg(project_file("samples/bulletin.mp3"));
    output(
        ffmpeg.args("-f lavfi -i anullsrc=cl=mono -t 6".split(' ')).args(arguments.split_whitespace()).arg(file.path()),
    );
    std::fs::read(file.path()).unwrap()
}

#[test]
fn the_track_is_chosen_by_language_default_and_speech_or_by_a_person() {
    let data = tempfile::tempdir().unwrap();
    let fast = ("AIRCHECK_DEFAULTS__PRESET", "fast");
    let service =
        Service::start(data.path(), &[fast, ("AIRCHECK_SEARCH__EMBEDDER", ""), ("AIRCHECK_SEARCH__CROSS_ENCODER", "")]);
    let named =
        "-map 0:a -map 1:a -metadata:s:0 language=ger -metadata:s:1 language=eng -disposition:0 default -f matroska";
    let broadcasts = [
        service.upload_with("a", with_tracks(named), &[("language", "en")]),
        service.upload("b", with_tracks("-map 0:a -map 1:a -disposition:0 0 -disposition:1 default -f mp4")),
        service.upload("c", with_tracks("-map 2 -map 1:a -c:a pcm_s16le -f mov")),
    ];
    let text = |path: &str| {
        service.wait_for("/v1/status", |status| status["pending"] == 0);
        service.text(&format!("{path}/transcript?format=paragraphs"))
    };
    for path in &broadcasts {
        assert!(text(path).contains("Speaker 1\n") && text(path).contains("rain"), "{}", text(path));
        let shown = service.get(path);
        assert!(shown["audio_track"] == 2 && shown["warnings"].to_string().contains("2 audio tracks"), "{shown}");
    }
    let reprocess =
        |number: u8| service.request(Method::POST, &format!("{}/reprocess?audio_track={number}", broadcasts[1]));
    let sound = || service.request(Method::GET, &format!("{}/sound", broadcasts[1])).send().unwrap().bytes().unwrap();
    let english = sound();
    assert!(send(reprocess(3)).1["detail"].as_str().unwrap().contains("no such audio track"));
    accepted(reprocess(1));
    assert!(text(&broadcasts[1]).contains("Damen") && sound() != english);
    assert_eq!(service.get(&broadcasts[0])["audio_tracks"][0]["language"], "de");
}
