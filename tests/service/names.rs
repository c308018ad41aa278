//! Spelling fixes, listed names, sound-alike search and speakers.

use std::process::Command;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

#[test]
fn a_spelling_fix_holds_for_past_and_future_and_can_be_undone() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let upload = |more: &str| {
        accepted(service.captions(
            format!("WEBVTT\n\n00:01.000 --> 00:04.000\nFloods reach Tooks berry's {more}."),
            None,
            "",
        ))
    };
    let past = upload("abbey");
    service.wait_until_idle();
    let story = service.get(&format!("{past}/stories"))["stories"][0]["id"].clone();
    let entry = service.add("/v1/vocabulary", json!({"text": "Tewkesbury", "replaces": "tooks berry, chooksbury"}));
    let future = upload("bridge");
    service.wait_until_idle();
    assert_eq!(
        [&past, &future].map(|path| service.results(path)[3][0].clone()),
        ["Floods reach Tewkesbury's abbey.", "Floods reach Tewkesbury's bridge."]
    );
    assert_eq!(service.get("/v1/search?q=%22Tewkesbury%22")["total"], 2);
    assert_eq!(service.get("/v1/search?q=abbey")["hits"][0]["id"], story);
    assert_eq!(send(service.request(Method::DELETE, &entry)).0, 204);
    service.wait_until_idle();
    assert_eq!(service.get("/v1/search?q=%22tooks+berry%22")["total"], 2);
}

#[test]
fn both_recognisers_take_a_listed_spelling_and_a_misheard_name_is_found_by_its_sound() {
    let data = tempfile::tempdir().unwrap();
    let strong = [("AIRCHECK_HMM__NAME_BONUS", "2"), ("AIRCHECK_WHISPER__NAME_BONUS", "12")];
    let service = Service::start(data.path(), &[TINY, strong[0], strong[1]]);
    for (copy, recogniser) in ["hmm", "whisper"].into_iter().enumerate() {
        let fields = [("recogniser", recogniser), ("language", "en"), ("vocabulary", "Plannet, Zanzibar")];
        let path = service.upload_with("news.mp3", [bulletin(), vec![0; copy + 1]].concat(), &fields);
        service.wait_until_idle();
        let text = service.text(&format!("{path}/transcript?format=txt")).to_lowercase();
        assert!(text.contains("plannet") && !text.contains("zanzibar"), "{recogniser}: {text}");
    }
    let path = service.upload_with("news.mp3", bulletin(), &[("recogniser", "hmm")]);
    service.wait_until_idle();
    let id = path.rsplit('/').next().unwrap();
    let words = service.list(&format!("{path}/transcript"), "words");
    let long = words.iter().filter(|word| word["text"].as_str().unwrap().len() >= 6);
    let doubtful = long.min_by(|a, b| seconds(a, "confidence").total_cmp(&seconds(b, "confidence"))).unwrap();
    // It sounds the same, and is too far off for a slip of the keyboard.
    let name: String = doubtful["text"]
        .as_str()
        .unwrap()
        .chars()
        .flat_map(|c| [c].repeat(if "bdflmnprt".contains(c) { 4 } else { 1 }))
        .collect();
    let hits = service.list(&format!("/v1/search?q={name}"), "hits");
    let hit = hits.iter().find(|hit| hit["broadcast_id"] == id).unwrap();
    assert_eq!(hit["heard"], json!([{"asked": name, "heard": doubtful["text"]}]));
}

#[test]
fn a_voice_that_is_named_once_is_proposed_elsewhere() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let upload = |from: f64, until: f64| {
        let mut ffmpeg = Command::new(installed("ffmpeg"));
        ffmpeg.arg("-i").arg(project_file("samples/bulletin.mp3")).args([
            "-ss",
            &from.to_string(),
            "-to",
            &until.to_string(),
        ]);
        let captions = format!(
            "WEBVTT\n\n00:01.000 --> 00:09.000\nComets pass tonight, {from} of them, and all can be seen with the naked eye."
        );
        let path =
            accepted(service.captions(captions, Some(ffmpeg.args(["-f", "mp3", "-"]).output().unwrap().stdout), ""));
        service.wait_until_idle();
        path
    };
    let whole = accepted(service.captions(evening_captions(), Some(bulletin()), ""));
    service.wait_until_idle();
    let turns = service.list(&format!("{whole}/segments"), "segments");
    send(service.request(Method::DELETE, &whole));
    let cut = |at: usize| upload(seconds(&turns[at], "start"), seconds(&turns[at], "end"));
    let voice = |path: &str| {
        let voice = &service.get(&format!("{path}/voices"))["voices"][0];
        (voice["name"].clone(), voice["confirmed"] == true)
    };
    let (first, other) = (cut(1), cut(3));
    let id = first.rsplit('/').next().unwrap();
    let speaker = service.add("/v1/speakers", json!({"name": "Night Anchor", "broadcast_id": id, "label": "S1"}));
    let later = cut(5);
    accepted(service.request(Method::POST, &format!("{first}/reprocess")));
    service.wait_until_idle();
    assert_eq!(
        [&first, &other, &later].map(|path| voice(path)),
        [(json!("Night Anchor"), true), (Value::Null, false), (json!("Night Anchor"), false)]
    );
    let found = |question: &str| service.get(&format!("/v1/search?q={question}"))["total"].as_u64().unwrap();
    let questions = [
        "comets",
        "comets+speaker:anchor",
        "Speaker:%22night+anchor%22",
        "comets+-speaker:night",
        "comets+speaker:day",
    ];
    assert_eq!(questions.map(found), [3, 2, 2, 1, 0]);

    send(service.call(Method::PATCH, &format!("{later}/voices"), json!({"label": "S1", "name": null})));
    send(service.call(Method::PATCH, &speaker, json!({"name": "Day Anchor"})));
    service.wait_until_idle();
    assert_eq!((voice(&later), found("speaker:day")), ((Value::Null, true), 1));
    assert_problem(
        service.call(Method::PATCH, &format!("{later}/voices"), json!({"label": "S9"})),
        400,
        "invalid_field",
        "S1",
    );
    send(service.request(Method::DELETE, &speaker));
    service.wait_until_idle();
    assert_eq!((voice(&first), found("speaker:day")), ((Value::Null, false), 0));
}
