//! Broadcasts that come with their captions.

use reqwest::Method;
use reqwest::blocking::RequestBuilder;
use serde_json::{Value, json};

use crate::harness::*;

/// The broadcast's path.
fn accepted(request: RequestBuilder) -> String {
    let (status, broadcast) = send(request);
    assert_eq!(status, 202, "{broadcast}");
    format!("/v1/broadcasts/{}", broadcast["id"].as_str().unwrap())
}

fn story_path(story: &Value, part: &str) -> String {
    format!("/v1/stories/{}/{part}", story["id"].as_str().unwrap())
}

#[test]
fn captions_alone_become_stories_that_are_found_by_meaning_and_linked() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[]);
    let path = accepted(service.captions(evening_captions(), None, "aired_at=2024-03-01&channel=One"));
    assert_eq!(send(service.captions(evening_captions(), None, "")).0, 200);
    let next_day = "1\n00:00:01,000 --> 00:00:20,000\nThe floods in Rwanda are going down. Soldiers have finished a bridge \
        across the river, and rescue boats have reached the last villages in the valley north of Kigali.\n";
    accepted(service.captions(next_day, None, "aired_at=2024-03-02&channel=Two"));
    let article = json!({"text": "Ein neuer Planet kreist um einen fernen Stern. Astronomen wollen mit einem Teleskop \
        klären, ob der Planet einen Ozean und eine Atmosphäre hat.", "language": "de"});
    send(service.request(Method::POST, "/v1/articles").json(&article));
    service.wait_until_idle();

    assert_eq!(service.get("/v1/status")["missing"], json!([]));
    let first = &service.list(&format!("{path}/transcript"), "words")[0];
    assert_eq!((&first["text"], &first["start"], &first["confidence"]), (&json!("Good"), &json!(2.0), &Value::Null));
    let stories = service.list(&format!("{path}/stories"), "stories");
    assert_eq!(stories.len(), 4);
    let found = service.get("/v1/search?q=Streik+bei+der+Bahn");
    assert_eq!((&found["hits"][0]["id"], &found["strong"]), (&stories[2]["id"], &json!(1)));
    assert_eq!(found["hits"][0]["clip_url"], Value::Null);
    assert_problem(service.request(Method::GET, &story_path(&stories[2], "clip")), 404, "no_media", "only captions");
    assert_eq!(service.get("/v1/search?q=Africa")["strong"], 2);
    assert_eq!(service.get("/v1/suggest?q=central+ba")["suggestions"][0], "central bank");

    let related = |story: &Value| -> Vec<Value> {
        service
            .list(&story_path(story, "related"), "hits")
            .iter()
            .map(|hit| json!([hit["type"], hit["channel"]]))
            .collect()
    };
    assert_eq!(
        json!(stories.iter().map(related).collect::<Vec<_>>()),
        json!([[["story", "Two"]], [], [], [["article", null]]])
    );

    // With no model to make them anew, a rebuilt index has vectors only if they were stored.
    let links = service.get(&story_path(&stories[3], "related"));
    assert!(service.stop().success());
    std::fs::remove_dir_all(data.path().join("index")).unwrap();
    let service = Service::start(data.path(), &[("AIRCHECK_SEARCH__EMBEDDER", "")]);
    service.wait_until_idle();
    assert_eq!(service.get(&story_path(&stories[3], "related")), links);
}

#[test]
fn captions_with_media_need_no_model_and_give_clips() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let times = ["10:00:04,000 --> 10:00:17,000", "10:00:21,000 --> 10:00:31,000", "10:00:35,000 --> 10:00:46,000"];
    let cues: String =
        times.iter().zip(script().lines()).map(|(times, text)| format!("{times}\r\n{text}\r\n\r\n")).collect();
    let utf16: Vec<u8> = format!("\u{feff}{cues}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let path = accepted(service.captions(utf16, Some(bulletin()), ""));
    let status = service.wait_for("/v1/status", |status| status["pending"] == 0);
    assert!(status["missing"][0].as_str().unwrap().contains("words alone"), "{status}");
    assert!(service.list(&format!("{path}/segments"), "segments").iter().any(|segment| segment["kind"] == "music"));

    let hit = &service.list("/v1/search?q=interest+rates", "hits")[0];
    assert_eq!((&hit["start"], &hit["end"], &hit["match"]), (&json!(21.0), &json!(31.0), &json!("strong")));
    let clip = || service.request(Method::GET, hit["clip_url"].as_str().unwrap());
    let whole = clip().send().unwrap();
    assert_eq!(whole.headers()["content-type"], "audio/wav");
    let whole = whole.bytes().unwrap();
    let wav = hound::WavReader::new(&whole[..]).unwrap();
    assert_eq!(wav.duration(), 10 * wav.spec().sample_rate);
    assert_eq!(clip().header("range", "bytes=9000-9999").send().unwrap().bytes().unwrap(), whole[9000..10_000]);
}

#[test]
fn a_bad_cue_is_a_warning_and_a_bad_file_an_error() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(evening_captions().replacen("00:00:02,000", "00:xx:02,000", 1), None, ""));
    let ready = service.wait_for(&path, |broadcast| broadcast["status"] == "ready");
    assert!(ready["warnings"][0].as_str().unwrap().contains("line 2"), "{ready}");
    assert!(service.text(&format!("{path}/transcript?format=txt")).starts_with("Our main stories"));
    for (file, cause) in
        [("WEBVTT\n\n00:01.000 --> soon\nHello", "line 3"), ("<tt>\n<body>\n<p begin='1s'></div>", "line 3")]
    {
        assert_problem(service.captions(file, None, ""), 422, "invalid_captions", cause);
    }
    assert_eq!(service.get("/v1/broadcasts")["total"], 1);
    assert!(
        service.get(&format!("/v1/search?q={}", "%C3%BCberflutung+".repeat(900)))["interpretation"]["terms"][0]
            .is_string()
    );
}
