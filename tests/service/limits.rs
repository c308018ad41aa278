//! Past a limit comes a refusal that names it.

use std::io::{Read, Write};
use std::net::TcpStream;

use reqwest::Method;

use crate::harness::*;
use crate::process::PATIENCE;

#[test]
fn what_is_too_long_or_too_deep_is_refused() {
    let data = tempfile::tempdir().unwrap();
    let settings = [("AIRCHECK_MEDIA__MAX_HOURS", "0.005"), ("AIRCHECK_SERVER__MAX_CAPTIONS_MB", "1")];
    let service = Service::start(data.path(), &no_model_and(&settings));
    let nested = format!("<tt><body>{}<p begin='1s' end='2s'>Deep</p>", "<div>".repeat(100_000));
    let articles = service.request(Method::POST, "/v1/articles").body("{\"text\": \"a\"}\n".repeat(20_001));
    let ask = |route| service.request(Method::GET, route).query(&[("q", "a".repeat(20_001))]);
    for (request, status, code, cause) in [
        (service.form("a.mp3", bulletin(), &[]), 413, "too_large", "media.max_hours"),
        (service.captions(evening_captions().repeat(1000), None, ""), 413, "too_large", "server.max_captions_mb"),
        (service.captions(nested, None, ""), 422, "invalid_captions", "100"),
        (articles, 413, "too_large", "20000 articles"),
        (ask("/v1/search"), 413, "too_large", "20000 characters"),
        (ask("/v1/suggest"), 413, "too_large", "20000 characters"),
    ] {
        assert_problem(request, status, code, cause);
    }
    assert_eq!(service.get("/v1/status")["broadcasts"], 0);
}

#[test]
fn a_key_that_calls_too_often_waits_and_others_do_not() {
    let data = tempfile::tempdir().unwrap();
    let [eager, calm] = [(); 2].map(|()| output(&mut on(data.path(), &["keys", "add", "App", "--role", "read"])));
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_LIMITS__REQUESTS_PER_MINUTE", "1")]));
    let call = |key: &str| service.request(Method::GET, "/v1/status").bearer_auth(key.trim());
    assert_eq!(send(call(&eager)).0, 200);
    assert_problem(call(&eager), 429, "rate_limited", "limits.requests_per_minute");
    let wait: u32 = call(&eager).send().unwrap().headers()["retry-after"].to_str().unwrap().parse().unwrap();
    assert!((1..=60).contains(&wait));
    assert_eq!(send(call(&calm)).0, 200);
}

#[test]
fn a_client_that_stalls_is_dropped() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_LIMITS__SLOW_CLIENT_SECONDS", "2")]));
    let answer_to = |start: &str| {
        let (mut stream, mut answer) = (TcpStream::connect(&service.url["http://".len()..]).unwrap(), String::new());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(format!("POST /v1/broadcasts HTTP/1.1\r\nHost: localhost\r\n{start}").as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        answer
    };
    assert_eq!(answer_to("Content-"), "");
    let answer = answer_to("Content-Length: 5000\r\n\r\nRIFF");
    assert!(answer.starts_with("HTTP/1.1 408") && answer.contains("limits.slow_client_seconds"), "{answer}");
    assert_eq!(data.path().join("scratch").read_dir().unwrap().count(), 0);
}

#[test]
fn a_disk_without_room_takes_nothing_new_but_serves_and_deletes() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let id = send(service.captions(evening_captions(), None, "")).1["id"].as_str().unwrap().to_owned();
    service.wait_for("/v1/status", |status| status["pending"] == 0);
    drop(service);

    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_LIMITS__MIN_FREE_MB", "1000000000000")]));
    assert_problem(service.form("a.mp3", bulletin(), &[]), 507, "disk_full", "limits.min_free_mb");
    assert_problem(service.request(Method::POST, "/v1/articles").body(r#"{"text": "a"}"#), 507, "disk_full", "free");
    assert_eq!(service.get("/v1/search?q=interest+rates")["hits"][0]["broadcast_id"], id);
    assert_eq!(send(service.request(Method::DELETE, &format!("/v1/broadcasts/{id}"))).0, 204);
}

#[test]
fn long_captions_articles_and_questions_get_their_limit_or_their_answer() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let cues = |hours: &[u32]| {
        String::from_iter(
            hours.iter().map(|hour| format!("{hour:02}:00:01,000 --> {hour:02}:00:03,000\nHour {hour}\n\n")),
        )
    };
    assert_problem(service.captions(cues(&Vec::from_iter(0..50)), None, ""), 413, "too_large", "media.max_hours");
    for (last, advice, hours) in [(9, "Is its time mistyped?", 9.0), (200, "after the cue before it", 1.0)] {
        let path = accepted(service.captions(cues(&[0, 1, last]), None, ""));
        service.wait_until_idle();
        let broadcast = service.get(&path);
        assert!(broadcast["warnings"][0].as_str().unwrap().contains(advice), "{broadcast}");
        assert_eq!((seconds(&broadcast, "duration") / 3600.0).round(), hours);
        assert_eq!(service.get(&format!("/v1/mentions?q=hour+{last}"))["total"], 1);
    }
    let article = serde_json::json!({"text": "word ".repeat(500_000)});
    assert_problem(service.call(Method::POST, "/v1/articles", article), 413, "too_large", "max_article_mb");

    let question = format!("hour {}", "地".repeat(19_000));
    let typed = service.request(Method::POST, "/v1/search").header("content-type", "text/plain").body(question);
    assert_eq!(send(typed).0, 200);
    // A client's own library refuses to send such an address.
    let mut socket = TcpStream::connect(service.url.trim_start_matches("http://")).unwrap();
    write!(socket, "GET /v1/search?q={} HTTP/1.1\r\nhost: localhost\r\n\r\n", "%E5%9C%B0".repeat(8000)).unwrap();
    let answer = std::io::read_to_string(socket).unwrap();
    assert!(answer.starts_with("HTTP/1.1 414") && answer.contains("POST a longer question"), "{answer}");
    assert_problem(service.request(Method::GET, "/v1/search?limit=-1"), 400, "invalid_field", "a whole number");
}
