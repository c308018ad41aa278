//! Trends, mail, and the tools that assistants call.

use std::time::Instant;

use jiff::{SignedDuration, Timestamp};
use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::process::{PATIENCE, Process};

fn add_news(service: &Service, text: &str, fields: &str) -> String {
    let path = accepted(service.captions(format!("WEBVTT\n\n29:50.000 --> 30:00.000\n{text}"), None, fields));
    service.wait_until_idle();
    path
}

#[test]
fn trends_count_by_the_readers_days_and_for_each_hour() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    add_news(&service, "Mainz beat Köln, and Mainz cheered.", "channel==Eins&aired_at=2024-03-01T12:00:00Z");
    add_news(&service, "Köln is calm.", "channel=Zwei&aired_at=2024-03-01T20:00:00Z");
    let points = |query: &str| -> Value {
        let series = service.list(&format!("/v1/trends?q=Mainz&q=koln&{query}"), "series");
        let point = |point: &Value| json!([point["key"], point["count"], seconds(point, "per_hour").round()]);
        series.iter().map(|one| Value::from_iter(one["points"].as_array().unwrap().iter().map(point))).collect()
    };
    assert_eq!(points("by=day"), json!([[["2024-03-01", 2, 2.0]], [["2024-03-01", 2, 2.0]]]));
    assert_eq!(points("tz=Asia/Tokyo")[0], json!([["2024-03-01", 2, 4.0], ["2024-03-02", 0, 0.0]]));
    assert_eq!(points("by=channel")[1], json!([["=Eins", 1, 2.0], ["Zwei", 1, 2.0]]));
    assert!(service.text("/v1/trends?q=Mainz&by=channel&format=csv").contains("'=Eins"));
    assert_problem(service.request(Method::GET, "/v1/trends"), 400, "invalid_field", "names");
}

#[test]
fn each_hit_is_mailed_once_with_a_link_that_needs_no_key() {
    let (data, inbox) = (tempfile::tempdir().unwrap(), tempfile::NamedTempFile::new().unwrap());
    let smtp = Process::start(python("smtp", "server.py").arg(inbox.path()));
    let url = smtp.wait_for_log("listening on ").unwrap();
    let settings = no_model_and(&[("AIRCHECK_MAIL__URL", &url), ("AIRCHECK_MAIL__FROM", "aircheck@example.org")]);
    let mails = |count: usize| {
        let started = Instant::now();
        loop {
            let text = std::fs::read_to_string(inbox.path()).unwrap();
            let all = Vec::<Value>::from_iter(text.lines().flat_map(serde_json::from_str));
            if all.len() >= count {
                return all;
            }
            assert!(started.elapsed() < PATIENCE, "only {all:?}");
            pause_since(started);
        }
    };
    let service = Service::start(data.path(), &settings);
    let name = "Köln\r\nBcc: other@example.org";
    let each =
        service.add("/v1/alerts", json!({"q": "Köln", "name": name, "mode": "mentions", "email": "desk@example.org"}));
    let tokyo = |after: i64| {
        let time = Timestamp::now() + SignedDuration::from_secs(after);
        time.in_tz("Asia/Tokyo").unwrap().strftime("%T").to_string()
    };
    let digest = service.add(
        "/v1/alerts",
        json!({"q": "Mainz", "mode": "mentions", "email": "chief@example.org",
        "digest": "daily", "digest_time": tokyo(7200), "time_zone": "Asia/Tokyo"}),
    );
    add_news(&service, "Mainz beat Köln.", "channel=Eins");
    add_news(&service, "Mainz is calm.", "channel=Zwei");
    service.wait_for(&digest, |alert| alert["hits"] == 2);
    let [single] = &mails(1)[..] else { panic!("the digest came early") };
    assert!(
        single["to"] == json!(["desk@example.org"]) && single["subject"].as_str().unwrap().contains("Köln"),
        "{single}"
    );
    let link = single["body"].as_str().unwrap().split_whitespace().find(|word| word.contains("/shared/")).unwrap();
    let link = link.replace(&service.url, "");
    service.change(Method::PATCH, &digest, json!({"digest_time": tokyo(4)}));
    assert_problem(service.call(Method::PATCH, &each, json!({"email": "nobody"})), 400, "invalid_field", "address");
    assert!(service.stop().success());

    let service = Service::start(data.path(), &settings);
    let report = mails(2).remove(1);
    let body = report["body"].as_str().unwrap();
    assert!(report["to"] == json!(["chief@example.org"]) && body.contains("beat") && body.contains("calm"), "{report}");
    add_news(&service, "Köln again.", "channel=Drei");
    assert!(mails(3).len() == 3 && mails(3)[2]["body"].as_str().unwrap().contains("again"));
    new_key(data.path(), "admin");
    assert!(service.text(&link).contains("Mainz beat Köln."));
}

#[test]
fn the_official_mcp_client_calls_every_tool_with_a_reading_key() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    accepted(service.captions(evening_captions(), Some(bulletin()), "aired_at=2024-03-01T18:00:00Z"));
    service.wait_until_idle();
    let key = new_key(data.path(), "read");
    assert_eq!(send(service.call(Method::POST, "/mcp", json!({}))).0, 401);
    output(python("mcp_client", "client.py").arg(format!("{}/mcp", service.url)).arg(key));
}
