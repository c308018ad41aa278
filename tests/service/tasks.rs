//! Background tasks: what goes first, and what becomes of one that fails.

use reqwest::Method;
use serde_json::json;

use crate::harness::*;

#[test]
fn a_task_that_fails_is_shown_holds_nothing_up_and_succeeds_once_its_cause_is_gone() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(
        data.path(),
        &no_model_and(&[("AIRCHECK_QUEUE__MAX_ATTEMPTS", "1"), ("AIRCHECK_QUEUE__RETRY_SECONDS", "3000")]),
    );
    let broadcast = accepted(service.captions(evening_captions(), Some(fixture("tone.mp3")), ""));
    service.wait_until_idle();
    let (media, away) = (data.path().join("media"), data.path().join("away"));
    std::fs::rename(&media, &away).unwrap();
    assert_eq!(send(service.call(Method::PATCH, &broadcast, json!({"programme": "Six"}))).0, 200);

    let status = service.wait_for("/v1/status", |status| status["failing_tasks"] == 1 && status["pending"] == 0);
    assert!(status["waiting_for"].is_null(), "{status}");
    let [task] = &service.list("/v1/tasks?failing=true", "tasks")[..] else { panic!("there is not just one") };
    assert_eq!([&task["kind"], &task["failures"], &task["is_set_aside"]], [&json!("trim"), &json!(1), &json!(true)]);
    assert!(broadcast.ends_with(task["subject"].as_str().unwrap()) && task["next_attempt_at"].is_string());
    assert!(task["last_error"].as_str().unwrap().contains("is missing from the data folder"), "{task}");
    assert!(service.text("/metrics").contains("aircheck_failing_tasks 1"));

    std::fs::rename(&away, &media).unwrap();
    assert_eq!(send(service.request(Method::POST, "/v1/tasks/retry")).0, 204);
    service.wait_for("/v1/tasks?kind=trim", |list| list["total"] == 0);
    assert_eq!(service.get("/v1/status")["failing_tasks"], 0);
}

/// Each index write is slowed, so that the rebuild outlasts the test whatever the machine's speed.
#[test]
#[cfg_attr(not(fail_points), ignore = "release builds have no fail points")]
fn an_upload_a_deletion_and_a_correction_go_before_a_rebuild() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let articles = Vec::from_iter((0..3000).map(|number| json!({"text": format!("Harbour report {number}")})));
    send(service.call(Method::POST, "/v1/articles", json!(articles)));
    service.wait_until_idle();
    drop(service);
    std::fs::remove_dir_all(data.path().join("index")).unwrap();

    let service = Service::start(data.path(), &no_model_and(&[("FAILPOINTS", "index=sleep(250)")]));
    let hit = service.wait_for("/v1/search?q=harbour", |found| found["total"] != 0)["hits"][0].clone();
    let question = format!("/v1/search?q=%22{}%22", hit["snippet"].as_str().unwrap());
    assert_eq!(service.get(&question)["hits"][0]["id"], hit["id"]);
    send(service.request(Method::DELETE, &format!("/v1/articles/{}", hit["id"].as_str().unwrap())));
    service.wait_for(&question, |found| found["hits"][0]["id"] != hit["id"]);

    let broadcast = accepted(service.captions("WEBVTT\n\n00:00.000 --> 00:02.000\nComets pass", None, ""));
    service.wait_for(&broadcast, |broadcast| broadcast["status"] == "ready");
    assert_eq!(service.get("/v1/search?q=comets")["total"], 1);
    let correction = json!({"revision": 1, "corrections": [{"start": 0, "end": 2, "text": "Zebras pass"}]});
    assert_eq!(send(service.call(Method::PATCH, &format!("{broadcast}/transcript"), correction)).0, 200);
    service.wait_for("/v1/search?q=zebras", |found| found["total"] == 1);
    assert!(service.get("/v1/status")["index_backlog"].as_u64().unwrap() > 0);
}
