//! Edits are searchable at once, outlast reprocessing, and never overwrite each other.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

#[test]
fn edits_are_found_at_once_and_outlast_another_recogniser() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[]);
    let path = service.upload_with("news.mp3", bulletin(), &[("preset", "fast")]);
    service.wait_until_idle();
    let edit = |method, path: &str, body: Value| {
        let (status, answer) = send(service.request(method, path).json(&body));
        assert_eq!(status, 200, "{answer}");
        answer["stories"].as_array().unwrap().clone()
    };
    let story = |story: &Value, rest| format!("/v1/stories/{}{rest}", story["id"].as_str().unwrap());
    let transcript = format!("{path}/transcript");
    let stories = edit(Method::PATCH, &transcript, service.correction(&path, "telescope", "radio observatory"));
    edit(Method::PATCH, &story(&stories[0], ""), json!({"revision": 2, "title": "Severn deluge"}));
    edit(Method::POST, &story(&stories[1], "/merge"), json!({"revision": 3}));
    let stories = edit(Method::POST, &story(&stories[0], "/split"), json!({"revision": 4, "at": 14.0}));
    assert_eq!(stories.len(), 3);

    for is_reprocessed in [false, true] {
        if is_reprocessed {
            send(service.request(Method::POST, &format!("{path}/reprocess?recogniser=hmm")));
            service.wait_until_idle();
        }
        let text = service.text(&format!("{transcript}?format=txt"));
        assert!(text.contains("large radio observatory in") && text.contains("Heavy") != is_reprocessed, "{text}");
        for (question, at) in [("Severn", 0), ("water expected to rise", 1), ("wages", 2), ("observatory", 2)] {
            assert_eq!(service.get(&format!("/v1/search?q={question}"))["hits"][0]["id"], stories[at]["id"]);
        }
        assert_eq!(service.get("/v1/search?q=%22telescope%22")["total"], 0);
        let words = service.list(&transcript, "words");
        let corrected = words.iter().find(|word| word["text"] == "observatory").unwrap();
        assert_eq!(service.get("/v1/search?q=observatory")["hits"][0]["seek"], corrected["start"]);
    }
}

#[test]
fn of_edits_on_one_revision_only_one_is_saved_and_a_bad_one_changes_nothing() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path =
        format!("/v1/broadcasts/{}", send(service.captions(evening_captions(), None, "")).1["id"].as_str().unwrap());
    service.wait_until_idle();
    let patch = |path: &str, body: &Value| service.request(Method::PATCH, path).json(body);
    let transcript = format!("{path}/transcript");
    let rivals = ["Torrential", "Steady", "Light", "Cold"]
        .map(|text| patch(&transcript, &service.correction(&path, "heavy", text)));
    let mut statuses = rivals.map(|rival| std::thread::spawn(|| send(rival).0)).map(|sent| sent.join().unwrap());
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 409, 409, 409]);

    let stories = service.get(&format!("{path}/stories"));
    let first = format!("/v1/stories/{}", stories["stories"][0]["id"].as_str().unwrap());
    let words =
        |start: f64, end: f64| json!({"revision": 2, "corrections": [{"start": start, "end": end, "text": ""}]});
    let queued = service.upload("tone.mp3", fixture("tone.mp3")) + "/transcript";
    for (request, status, code, cause) in [
        (patch(&first, &json!({"revision": 1, "title": "Late"})), 409, "conflict", "read it again"),
        (patch(&first, &json!({"title": "Blind"})), 400, "invalid_field", "revision"),
        (patch(&first, &json!({"revision": 2, "end": 9999})), 422, "invalid_edit", "merge or delete"),
        (patch(&transcript, &words(9000.0, 9001.0)), 422, "invalid_edit", "no word is spoken"),
        (patch(&transcript, &words(5.0, 4.0)), 400, "invalid_field", "no stretch"),
        (patch(&queued, &words(0.0, 1.0)), 409, "not_finished", "once it is ready"),
    ] {
        assert_problem(request, status, code, cause);
    }
    assert_eq!(service.get(&format!("{path}/stories")), stories);

    let (_, fewer) = send(service.request(Method::DELETE, &format!("{first}?revision=2")));
    assert_eq!(fewer["stories"][0], stories["stories"][1]);
    let again = json!({"revision": 3, "start": stories["stories"][0]["start"], "end": stories["stories"][0]["end"]});
    let (_, restored) = send(service.request(Method::POST, &format!("{path}/stories")).json(&again));
    assert_eq!(restored["stories"][0]["text"], stories["stories"][0]["text"]);
}
