//! The recogniser `remote`, against a second aircheck and against servers that give less or fail.

use reqwest::Method;
use serde_json::json;

use crate::harness::*;
use crate::site::*;
use crate::word_errors::word_error_rate;

const ROUTE: &str = "/v1/audio/transcriptions";

fn remote_at(url: &str) -> Vec<(&str, &str)> {
    no_model_and(&[
        ("AIRCHECK_REMOTE__URL", url),
        ("AIRCHECK_DEFAULTS__RECOGNISER", "remote"),
        ("AIRCHECK_REMOTE_KEY", KEY),
    ])
}

const KEY: &str = "a-key-that-is-long-enough";

#[test]
fn a_second_aircheck_does_the_listening() {
    let [data, other] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let server =
        Service::start(other.path(), &[TINY, ("AIRCHECK_DEFAULTS__RECOGNISER", "whisper"), ("AIRCHECK_API_KEY", KEY)]);
    let service = Service::start(data.path(), &remote_at(&format!("{}/v1", server.url)));
    let broadcast = service.upload("news.mp3", bulletin());
    service.wait_until_idle();
    let text = service.text(&format!("{broadcast}/transcript?format=txt"));
    assert!(word_error_rate(&script(), &text) < 0.15, "{text}");
    let first = &service.list(&format!("{broadcast}/transcript"), "words")[0];
    assert!((3.5..4.5).contains(&seconds(first, "start")) && seconds(first, "confidence") > 0.5, "{first}");
    assert_eq!(service.get(&broadcast)["recogniser"], "remote");
}

#[test]
fn a_job_waits_for_its_server_says_why_and_takes_what_the_server_has() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    site.put(ROUTE, "429 Too Many Requests\r\nretry-after: 1", "slow down");
    let service = Service::start(data.path(), &remote_at(&site.url("/v1")));
    let broadcast =
        service.upload_with("news.mp3", fixture("german.mp3"), &[("language", "de"), ("vocabulary", "Ohrid")]);
    let waits_for =
        |cause: &str| service.wait_for("/v1/status", |status| status["waiting_for"].to_string().contains(cause));
    waits_for("slow down");
    site.put(ROUTE, "401 Unauthorized", "");
    assert_eq!(waits_for("check AIRCHECK_REMOTE_KEY")["failed"], 0);

    site.answer(ROUTE, |asked, stream| match asked.body.contains("verbose_json") {
        true => reply(stream, "400 Bad Request", b"no such format"),
        false => reply(stream, "200 OK", json!({"text": "Guten Abend."}).to_string().as_bytes()),
    });
    service.wait_for(&broadcast, |broadcast| broadcast["status"] == "ready");
    let words = service.list(&format!("{broadcast}/transcript"), "words");
    assert_eq!(Vec::from_iter(words.iter().map(|word| &word["text"])), ["Guten", "Abend."]);
    let last = site.asked(ROUTE).pop().unwrap();
    assert!(last.body.contains("\r\n\r\nde\r\n") && last.body.contains("Ohrid"));
    assert_eq!(last.headers["authorization"], format!("Bearer {KEY}"));

    // A server that works but refuses this sound would be waited for in vain.
    site.answer(ROUTE, |asked, stream| match asked.body.contains("Ohrid") {
        true => reply(stream, "413 Content Too Large", b""),
        false => reply(stream, "200 OK", br#"{"text": ""}"#),
    });
    accepted(service.request(Method::POST, &format!("{broadcast}/reprocess")));
    service.wait_for(&broadcast, |broadcast| broadcast["error"].to_string().contains("413"));
}

#[test]
fn without_a_server_the_recogniser_is_refused() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let (status, problem) = send(service.form("a.mp3", fixture("tone.mp3"), &[("recogniser", "remote")]));
    assert!(status / 100 == 4 && problem["detail"].as_str().unwrap().contains("remote.url"), "{problem}");
}
