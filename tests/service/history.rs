//! The history of edits, undo, and edits that are sent twice.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

#[test]
fn every_edit_is_listed_and_can_be_undone_unless_a_later_one_rests_on_it() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(evening_captions(), None, ""));
    service.wait_until_idle();
    let transcript = format!("{path}/transcript");
    let revision = || service.get(&path)["revision"].clone();
    let outline = || {
        let stories = service.list(&format!("{path}/stories"), "stories");
        (Vec::from_iter(stories.iter().map(|one| json!([one["id"], one["text"]]))), service.text(&transcript))
    };
    let original = outline();
    let stories = service.list(&format!("{path}/stories"), "stories");
    let emptied = json!({"start": stories[1]["start"], "end": stories[1]["end"], "text": ""});
    service.change(Method::PATCH, &transcript, json!({"revision": 1, "corrections": [emptied]}));
    service.change(Method::PATCH, &transcript, service.correction(&path, "heavy", "steady"));
    service.change(Method::PATCH, &transcript, service.correction(&path, "steady", "torrential"));
    service.change(Method::PATCH, &story_path(&stories[0]), json!({"revision": 4, "title": "Deluge"}));
    let middle = (seconds(&stories[0], "start") + seconds(&stories[0], "end")) / 2.0;
    service.change(Method::POST, &(story_path(&stories[0]) + "/split"), json!({"revision": 5, "at": middle}));

    let edits = service.list(&format!("{path}/edits"), "edits");
    assert_eq!(
        Value::from_iter(edits.iter().map(|edit| json!([edit["kind"], edit["can_undo"]]))),
        json!([["split", true], ["title", false], ["words", true], ["words", false], ["words", true]])
    );
    assert_eq!([&edits[2]["before"], &edits[2]["after"]], [&json!(["steady"]), &json!(["torrential"])]);
    let undo = |at: usize| {
        service.call(Method::POST, &format!("{path}/edits/{}/undo", edits[at]["id"]), json!({"revision": revision()}))
    };
    assert_problem(undo(3), 422, "invalid_edit", "undo that first");
    let question = format!("/v1/search?q={}", stories[1]["title"].as_str().unwrap());
    assert_ne!(service.get(&question)["hits"][0]["id"], stories[1]["id"]);
    assert_eq!(send(undo(4)).1["stories"][2]["text"], stories[1]["text"]);
    assert_eq!(service.get(&question)["hits"][0]["id"], stories[1]["id"]);
    for at in [2, 0, 3, 1, 1] {
        assert_eq!(send(undo(at)).0, 200);
    }
    assert_eq!((outline(), &service.get(&path)["stories_edited"]), (original, &json!(false)));
    assert_checks_clean(data.path());
}

#[test]
fn an_edit_that_is_sent_again_under_its_key_is_made_once() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(evening_captions(), None, ""));
    service.wait_until_idle();
    let first = story_path(&service.list(&format!("{path}/stories"), "stories")[0]);
    let remove =
        |key| send(service.request(Method::DELETE, &format!("{first}?revision=1")).header("idempotency-key", key));
    let answer = remove("one");
    assert_eq!((answer.0, remove("one"), remove("other").0), (200, answer, 404));
    assert_eq!(service.get(&format!("{path}/edits"))["total"], 1);
}
