//! Events, sound that is decoded on the way, and questions asked aloud.

use std::io::{BufRead, BufReader};

use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};

use crate::harness::*;

#[test]
fn a_listener_is_told_what_it_missed_and_does_not_hold_up_a_shutdown() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let [gone, _] = ["tone.mp3", "tone.wav"].map(|name| service.upload(name, fixture(name)));
    send(service.request(Method::DELETE, &gone));
    let events = service.request(Method::GET, "/v1/events").header("last-event-id", "0").send().unwrap();
    let mut lines = BufReader::new(events).lines().map(Result::unwrap);
    let names: Vec<_> = lines.by_ref().filter(|line| line.starts_with("event: ")).take(3).collect();
    assert_eq!(names, ["event: broadcast", "event: deleted", "event: status"]);
    assert!(service.stop().success());
    // A stream that was cut off would give an error.
    assert!(lines.count() > 0);
}

#[test]
fn sound_comes_whole_or_in_ranges_and_has_a_waveform() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let queued = service.upload("tone.flac", fixture("tone.flac"));
    assert_problem(service.request(Method::GET, &format!("{queued}/sound")), 409, "not_finished", "decoded");
    let levels = service.list(&format!("{queued}/waveform"), "levels");
    assert!(levels[500] == 0 && levels[1500].as_u64() > Some(100));

    let id = send(service.captions(evening_captions(), Some(bulletin()), "")).1["id"].clone();
    let path = format!("/v1/broadcasts/{}", id.as_str().unwrap());
    let duration = seconds(&service.wait_for(&path, |broadcast| broadcast["status"] == "ready"), "duration");
    let sound = || service.request(Method::GET, &format!("{path}/sound"));
    let whole = sound().send().unwrap().bytes().unwrap();
    assert!((hound::WavReader::new(&whole[..]).unwrap().len() as f64 / 32_000.0 - duration).abs() < 0.001);
    let part = sound().header("range", "bytes=7-70000").send().unwrap();
    assert_eq!(part.headers()["content-range"], format!("bytes 7-70000/{}", whole.len()));
    assert!(part.bytes().unwrap() == whole[7..=70_000]);
    assert_problem(sound().header("range", "bytes=99999999-"), 416, "range_not_satisfiable", "one range");
}

#[test]
fn a_spoken_question_is_answered_while_the_queue_is_full() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[("AIRCHECK_WHISPER__MODEL", "base")]);
    send(service.captions(evening_captions(), None, ""));
    service.wait_until_idle();
    for copies in [40, 41, 42] {
        service.upload("long.mp3", bulletin().repeat(copies));
    }
    let ask = |bytes| {
        service.request(Method::POST, "/v1/search?limit=1").multipart(Form::new().part("file", Part::bytes(bytes)))
    };
    let (_, answer) = send(ask(fixture("question.wav")));
    assert!(answer["heard"].as_str().unwrap().contains("interest rates"), "{answer}");
    assert!(answer["hits"][0]["title"].as_str().unwrap().contains("bank"), "{answer}");
    assert_eq!(service.get("/v1/status")["pending"], 3);
    assert_problem(ask(fixture("tone.wav")), 422, "no_speech", "microphone");
    assert_problem(ask(bulletin().repeat(2)), 413, "too_large", "60 s");
}
