//! The broadcast routes, on uploads that stay in the queue.

use reqwest::Method;
use serde_json::json;

use crate::harness::*;

#[test]
fn forms_and_raw_bodies_are_accepted_once_and_listed() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let first = service.upload("../../one.wav", fixture("tone.wav"));
    let raw = |method, path, name| send(service.request(method, path).body(fixture(name)));
    let (status, again) = raw(Method::PUT, "/v1/broadcasts", "tone.wav");
    assert_eq!((status, &again["id"], &again["file_name"]), (200, &service.get(&first)["id"], &json!("one.wav")));
    assert_eq!(raw(Method::POST, "/v1/broadcasts?title=%3Cb%3E'two'&language=EN-gb", "tone.flac").0, 202);
    assert_eq!(raw(Method::PUT, "/v1/broadcasts/three.ogg", "tone.ogg").0, 202);

    let titles = |query| {
        service
            .list(&format!("/v1/broadcasts?{query}"), "broadcasts")
            .iter()
            .map(|one| one["title"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(titles("status="), ["three", "<b>'two'", "one"]);
    assert_eq!(titles("limit=1&offset=1"), ["<b>'two'"]);
    assert_eq!(service.get("/v1/broadcasts?limit=1")["total"], 3);

    assert_eq!(send(service.request(Method::POST, &format!("{first}/cancel"))).1["status"], "cancelled");
    assert_eq!(titles("status=cancelled"), ["one"]);
    assert_eq!(service.get("/v1/status")["pending"], 2);
    assert_eq!(send(service.request(Method::POST, &format!("{first}/reprocess"))).1["status"], "queued");
}

#[test]
fn a_patch_changes_only_what_it_names() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = service.upload("tone.mp3", fixture("tone.mp3"));
    let patch = |changes| {
        let changed = send(service.request(Method::PATCH, &path).json(&changes)).1;
        json!([changed["title"], changed["channel"], changed["aired_at"]])
    };
    assert_eq!(patch(json!({"channel": "One"})), json!(["Grüße", "One", "2024-03-01T00:00:00Z"]));
    assert_eq!(
        patch(json!({"title": "Six", "aired_at": "2 March 2024 18:00"})),
        json!(["Six", "One", "2024-03-02T18:00:00Z"])
    );
    assert_eq!(patch(json!({"channel": null, "aired_at": null})), json!(["Six", null, null]));
}

#[test]
fn media_comes_back_whole_or_in_ranges_with_the_type_of_its_content() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let (bytes, media) = (fixture("tone.mp4"), service.upload("é;.html", fixture("tone.mp4")) + "/media");
    let whole = service.request(Method::GET, &media).send().unwrap();
    assert_eq!(whole.headers()["content-type"], "video/mp4");
    assert_eq!(whole.headers()["content-disposition"], "inline; filename*=UTF-8''%C3%A9%3B.html");
    assert_eq!(whole.bytes().unwrap(), bytes);
    for (range, expected) in [("bytes=10-19", &bytes[10..20]), ("bytes=-5", &bytes[bytes.len() - 5..])] {
        let part = service.request(Method::GET, &media).header("range", range).send().unwrap();
        assert_eq!(part.status(), 206);
        assert_eq!(part.bytes().unwrap(), expected);
    }
}
