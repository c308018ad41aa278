//! Recognising old recordings again while there is nothing else to do.

use reqwest::Method;
use serde_json::json;

use crate::harness::*;

const EAGER: [(&str, &str); 2] = [("AIRCHECK_IDLE__AFTER_SECONDS", "1"), ("AIRCHECK_IDLE__REST_HOURS", "0")];

#[test]
fn a_better_model_replaces_the_words_unseen_and_a_worse_one_does_not() {
    let data = tempfile::tempdir().unwrap();
    let start = |model| {
        let whisper = [
            ("AIRCHECK_DEFAULTS__RECOGNISER", "whisper"),
            ("AIRCHECK_WHISPER__MODEL", model),
            ("AIRCHECK_QUEUE__WORKERS", "1"),
        ];
        Service::start(data.path(), &[&EAGER[..], &whisper].concat())
    };
    let service = start("tiny");
    let (clear, doubtful) = (service.upload("news.mp3", bulletin()), service.upload("de.mp3", fixture("german.mp3")));
    service.wait_until_idle();
    let word = &service.list(&format!("{doubtful}/transcript"), "words")[0];
    let correction =
        json!({"revision": 1, "corrections": [{"start": word["start"], "end": word["end"], "text": "Servus"}]});
    let story =
        send(service.call(Method::PATCH, &format!("{doubtful}/transcript"), correction)).1["stories"][0]["id"].take();
    assert_eq!(service.get("/v1/idle")["outdated"], 0);
    drop(service);

    let service = start("small");
    let idle = service.wait_for("/v1/idle", |idle| idle["broadcast_id"].is_string());
    assert!(idle["outdated"] == 2 && doubtful.ends_with(idle["broadcast_id"].as_str().unwrap()), "{idle}");
    service.process.wait_for_log("processing").unwrap();
    assert_eq!(
        (&service.get("/v1/status")["pending"], &service.get(&doubtful)["status"]),
        (&json!(0), &json!("ready"))
    );
    // The only worker has to give up the idle job for this.
    let urgent = accepted(service.captions(evening_captions(), None, ""));
    service.wait_for(&urgent, |urgent| urgent["status"] == "ready");
    assert!(service.text("/metrics").contains("outcome=\"stopped\"} 1"));
    service.wait_for("/v1/idle", |idle| idle["outdated"] == 0 && idle["broadcast_id"].is_null());
    service.wait_until_idle();
    let better = service.results(&doubtful);
    assert_eq!((&service.get(&doubtful)["revision"], &better[2]["words"][0]["text"]), (&json!(3), &json!("Servus")));
    assert_eq!(service.get(&format!("/v1/stories/{}", story.as_str().unwrap()))["id"], story);
    send(service.request(Method::DELETE, &clear));
    drop(service);

    let service = start("tiny");
    service.process.wait_for_log("the old ones stay").unwrap();
    service.wait_for("/v1/idle", |idle| idle["outdated"] == 0);
    assert_eq!(service.results(&doubtful), better);
    assert_checks_clean(data.path());
}

#[test]
fn a_new_hotword_outdates_only_the_recordings_that_may_have_it() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[TINY, ("AIRCHECK_DEFAULTS__RECOGNISER", "whisper"), EAGER[1]]);
    service.upload("news.mp3", bulletin());
    service.upload("de.mp3", fixture("german.mp3"));
    service.wait_until_idle();
    for (hotword, outdated) in [("Xochimilco", 0), ("Tellescoap", 1)] {
        service.add("/v1/vocabulary", json!([hotword]));
        service.wait_for("/v1/tasks?kind=find_hotword", |tasks| tasks["total"] == 0);
        assert_eq!(service.get("/v1/idle")["outdated"], outdated, "{hotword}");
    }
}
