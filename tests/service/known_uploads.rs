//! Uploads onto a recording that is there already, and which captions go with which recording.

use std::fs;

use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};
use serde_json::{Value, json};

use crate::harness::*;

fn cue(text: &str) -> String {
    format!("1\n00:00:00,200 --> 00:00:01,800\n{text}\n")
}

#[track_caller]
fn assert_says(list: &Value, words: &str) {
    assert!(list.as_array().unwrap().iter().any(|text| text.as_str().unwrap().contains(words)), "{list}");
}

#[test]
fn other_captions_say_what_they_do_keep_the_edits_and_apply_the_fields() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(evening_captions(), Some(bulletin()), "title=First"));
    service.wait_until_idle();
    service.change(Method::PATCH, &format!("{path}/transcript"), service.correction(&path, "Rwanda.", "Uganda."));
    let last = story_path(service.list(&format!("{path}/stories"), "stories").last().unwrap());
    service.change(Method::PATCH, &last, json!({"revision": 2, "title": "Zanzibar special"}));

    let shorter = "1\n00:00:07,000 --> 00:00:09,300\nFloods cut off hamlets in Rwanda.";
    let (status, answer) = send(service.captions(shorter, Some(bulletin()), "title=Second&channel=One"));
    assert_eq!((status, &answer["title"], &answer["channel"]), (202, &json!("Second"), &json!("One")));
    assert_says(&answer["effects"], "replace its transcript");
    service.wait_until_idle();
    assert_says(&service.get(&path)["warnings"], "its title from “First” to “Second”");
    assert_eq!(service.text(&format!("{path}/transcript?format=txt")).trim(), "Floods cut off hamlets in Uganda.");
    assert_eq!(service.get(&last)["title"], "Zanzibar special");
    assert_eq!(story_path(&service.get("/v1/search?q=Zanzibar")["hits"][0]), last);

    let (status, answer) =
        send(service.form("again.mp3", bulletin(), &[("aired_at", "2024-03-01"), ("preset", "fast")]));
    assert_eq!((status, &answer["aired_at"]), (200, &json!("2024-03-01T00:00:00Z")));
    assert_says(&answer["effects"], "keeps its recogniser");
    assert_checks_clean(data.path());
}

#[test]
fn captions_that_come_later_join_the_one_recording_that_fits() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let [monday, tuesday] = [("mon/news.mp3", "tone.mp3"), ("tue/news.mp3", "tone.wav")]
        .map(|(name, file)| service.upload_with("x", fixture(file), &[("file_name", name)]));
    let later = |captions: String, fields: &str| {
        let answer = send(service.captions(captions, None, fields)).1;
        (format!("/v1/broadcasts/{}", answer["id"].as_str().unwrap()), answer["effects"].clone())
    };
    for (captions, fields, cause) in [
        (cue("Either day."), "", "several have their name"),
        (evening_captions(), "file_name=tue/news.srt", "is shorter than they are"),
    ] {
        let (own, effects) = later(captions, fields);
        assert!(own != monday && own != tuesday);
        assert_says(&effects, cause);
    }
    assert_eq!(later(cue("It is Tuesday."), "file_name=tue/News.en.srt").0, tuesday);
    let by_id = format!("file_name=other.srt&broadcast_id={}", monday.rsplit('/').next().unwrap());
    assert_eq!(later(cue("It is Monday."), &by_id).0, monday);
    service.wait_for("/v1/status", |status| status["pending"] == 0);
    assert_eq!(
        [&monday, &tuesday].map(|path| service.text(&format!("{path}/transcript?format=txt"))),
        ["It is Monday.\n", "It is Tuesday.\n"]
    );

    accepted(service.request(Method::DELETE, &format!("{monday}/captions")));
    assert_eq!(service.get(&monday)["has_captions"], false);
    assert_problem(service.captions(cue("A"), None, "broadcast_id=none"), 404, "not_found", "no broadcast");
}

#[test]
fn a_watched_folder_and_an_import_pair_alike_and_a_bad_sidecar_costs_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [
        ("mon/news.mp3", fixture("tone.mp3")),
        ("tue/news.wav", fixture("tone.wav")),
        ("tue/news.srt", cue("Tuesday").into()),
        ("talk.flac", fixture("tone.flac")),
        ("talk.de.srt", cue("Deutsch").into()),
        ("talk.en.srt", cue("English").into()),
        ("talk.sport.srt", cue("Sport").into()),
        ("side.ogg", fixture("tone.ogg")),
        ("side.xml", br#"<tt xmlns="http://www.w3.org/ns/ttml"><body><p begin="soon""#.into()),
    ] {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::write(folder.path().join(name), content).unwrap();
    }
    for is_watched in [true, false] {
        let data = tempfile::tempdir().unwrap();
        let quick = [("AIRCHECK_SOURCES__FOLDER_SECONDS", "0.1"), ("AIRCHECK_SOURCES__SETTLE_SECONDS", "0.1")];
        let service = Service::start(data.path(), &no_model_and(&quick));
        if is_watched {
            service.add("/v1/folders", json!({"path": folder.path(), "language": "en"}));
        } else {
            output(aircheck().args(["import", "--language", "en", "--url", &service.url]).arg(folder.path()));
        }
        service.wait_for("/v1/status", |status| status["broadcasts"] == 5 && status["pending"] == 2);
        let mut all = service.list("/v1/broadcasts", "broadcasts");
        all.sort_by_key(|one| one["file_name"].to_string());
        let text = |one: &Value| {
            service.text(&format!("/v1/broadcasts/{}/transcript?format=txt", one["id"].as_str().unwrap()))
        };
        assert_eq!(
            Vec::from_iter(all.iter().map(|one| text(one).trim().to_owned())),
            ["", "Tuesday", "", "English", "Sport"]
        );
        assert_says(&all[2]["warnings"], "Its captions were not used");
    }
}

#[test]
fn a_sidecar_that_is_too_large_costs_only_a_warning() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_SERVER__MAX_CAPTIONS_MB", "1")]));
    let form =
        Form::new().part("sidecar", Part::bytes(vec![b'a'; 1_500_000])).part("file", Part::bytes(fixture("tone.mp3")));
    let path = accepted(service.request(Method::POST, "/v1/broadcasts").multipart(form));
    assert_says(&service.get(&path)["warnings"], "max_captions_mb");
}
