//! ffmpeg reads the one file, for a limited time, and sees none of the service's variables.

use std::os::unix::fs::PermissionsExt;

use super::*;

#[test]
fn a_playlist_is_not_followed() {
    let other = project_file("tests/fixtures/tone.mp3");
    let other = other.display();
    for list in [
        format!("#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:2,\n{other}\n#EXT-X-ENDLIST\n"),
        format!("ffconcat version 1.0\nfile '{other}'\n"),
    ] {
        assert!(matches!(read(list.as_bytes()), Err(AudioError::NotMedia(_))));
    }
}

#[test]
fn a_program_that_hangs_is_stopped_and_is_not_given_the_environment() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("hangs");
    let seen = folder.path().join("seen");
    std::fs::write(&program, format!("#!/bin/sh\nenv > '{}'\nexec sleep 600\n", seen.display())).unwrap();
    std::fs::set_permissions(&program, std::fs::Permissions::from_mode(0o755)).unwrap();
    let options = MediaOptions { ffmpeg: program.display().to_string(), ffmpeg_seconds: 2, ..options() };
    assert!(matches!(read_with(&fixture("tone.opus"), &options), Err(AudioError::TooSlow(2))));
    assert!(std::env::var("CARGO_MANIFEST_DIR").is_ok() && !std::fs::read_to_string(seen).unwrap().contains("CARGO"));
}
