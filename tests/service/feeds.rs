//! Subscriptions, against sites of the test's own.

use std::io::Write;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;

const STORY: &str =
    "The river rose through the night, and by dawn the old bridge at Tewkesbury was closed to all traffic. ";

fn subscribe(service: &Service, url: String) -> String {
    service.add("/v1/feeds", json!({"url": url, "interval_minutes": 0.01, "backlog": 3}))
}

fn titles(service: &Service, list: &str) -> Vec<Value> {
    service.list(&format!("/v1/{list}"), list).iter().map(|one| one["title"].clone()).collect()
}

#[test]
fn items_become_broadcasts_and_articles_once_whatever_changes() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let page = format!(
        "<nav><a href=/>Menu</a></nav><article><p>{}</p><p>K\u{f6}ln.</p></article><footer>Cookies</footer>",
        STORY.repeat(8)
    );
    site.put(
        "/page",
        "200 OK\r\ncontent-type: text/html; charset=latin1",
        Vec::from_iter(page.chars().map(|c| c as u8)),
    );
    let captions = site.put("/words", "200 OK", evening_captions());
    let items = |version: u8| {
        let sound = |day: u8, name| {
            site.put(&format!("/{day}-{version}"), "200 OK", [fixture(name), vec![0; version.into()]].concat())
        };
        let enclosure = |day, name| format!(r#"<enclosure url="{}" type="audio/mpeg"/>"#, sound(day, name));
        vec![
            item(1, &enclosure(1, "tone.flac")),
            item(2, &format!("<link>/page?v={version}</link><description>Short</description>").replace("?v=0", "")),
            item(
                3,
                &(enclosure(3, "tone.mp3")
                    + &format!(r#"<podcast:transcript url="{captions}" type="application/x-subrip"/>"#)),
            ),
            item(4, &enclosure(4, "tone.mp2")),
        ]
    };
    let publish = |body: String, tag: &'static str| {
        site.answer("/new", move |asked, stream| match asked.headers.get("if-none-match") {
            Some(known) if known == tag => reply(stream, "304 Not Modified", b""),
            _ => reply(stream, &format!("200 OK\r\netag: {tag}"), body.as_bytes()),
        })
    };
    let moved = publish(rss(&items(0)), "a");
    let feed = subscribe(&service, site.put("/old", "301 Moved\r\nlocation: /new", ""));
    let shown = service.wait_for(&feed, |feed| feed["last_success_at"].is_string());
    assert_eq!((&shown["items"], &shown["url"], &shown["last_error"]), (&json!(3), &json!(moved), &Value::Null));
    assert_eq!(titles(&service, "broadcasts"), ["Day 4", "Day 3"]);
    let (episode, article) =
        (&service.list("/v1/broadcasts", "broadcasts")[1], &service.list("/v1/articles", "articles")[0]);
    assert_eq!((&episode["has_captions"], &episode["aired_at"]), (&json!(true), &json!("2024-03-03T18:00:00Z")));
    assert_eq!(article["text"], format!("{}\n\nKöln.", STORY.repeat(8).trim()));
    assert_eq!((&article["source"], &article["url"]), (&json!("Test FM"), &json!(site.url("/page"))));
    site.wait_a_round("/new");
    assert_eq!(site.asked("/new").last().unwrap().headers["if-none-match"], "a");

    // All addresses and bytes change, and so does one item's guid. What was deleted stays deleted.
    send(service.request(Method::DELETE, &format!("/v1/broadcasts/{}", episode["id"].as_str().unwrap())));
    let late = item(5, r#"<enclosure url="/late.mp3"/>"#);
    publish(rss(&[items(1).concat().replace("<guid>4", "<guid>four"), late]), "b");
    service.wait_for(&feed, |feed| {
        feed["last_error"].as_str().is_some_and(|error| error.contains("Day 5: the server answered 404"))
    });
    site.put("/late.mp3", "200 OK", fixture("tone.ogg"));
    service.wait_for(&feed, |feed| feed["items"] == 4);
    site.wait_a_round("/new");
    assert_eq!(
        (titles(&service, "broadcasts"), titles(&service, "articles")),
        (vec![json!("Day 5"), json!("Day 4")], vec![json!("Day 2")])
    );
    assert_problem(service.call(Method::POST, "/v1/feeds", json!({"url": moved})), 409, "conflict", "already");
}

#[test]
fn bad_sources_say_why_and_harm_no_other() {
    let (data, site, forbidden) = (tempfile::tempdir().unwrap(), Site::start(), Site::on("127.0.0.2"));
    let limits = [LOOPBACK, ("AIRCHECK_OUTGOING__SECONDS", "3"), ("AIRCHECK_OUTGOING__MAX_MB", "1")];
    let service = Service::start(data.path(), &no_model_and(&limits));
    let trickle = site.answer("/trickle", |_, stream| {
        let _ = stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n");
        while stream.write_all(b" ").is_ok() {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
    });
    let bad = [
        (site.answer("/hangs", |_, _| std::thread::park()), "too long"),
        (trickle, "too long"),
        (site.answer("/dead", |_, _| {}), "connection failed"),
        (site.put("/huge", "200 OK", vec![b' '; 2_000_000]), "outgoing.max_mb"),
        (site.put("/page", "200 OK", "<html><p>Hello</html>"), "no readable RSS or Atom"),
        (site.put("/ring", "302 Found\r\nlocation: /ring", ""), "redirected"),
        (
            site.put("/inward", &format!("302 Found\r\nlocation: {}", forbidden.url("/feed")), ""),
            "outgoing.allowed_networks",
        ),
        (site.put("/busy", "429 Slow\r\nretry-after: 7200", ""), "429"),
    ];
    let bad = bad.map(|(url, cause)| (subscribe(&service, url), cause));
    let inward = item(1, &format!(r#"<enclosure url="{}"/>"#, forbidden.url("/a.mp3")));
    let good = subscribe(
        &service,
        site.put("/good", "200 OK", rss(&[inward, item(2, &format!("<description>{STORY}</description>"))])),
    );
    service.wait_for(&good, |feed| {
        feed["items"] == 1 && feed["last_error"].as_str().is_some_and(|error| error.contains("private"))
    });
    for (feed, cause) in &bad {
        let feed = service.wait_for(feed, |feed| feed["next_at"].is_string());
        assert!(feed["last_error"].as_str().unwrap().contains(cause) && feed["last_success_at"].is_null(), "{feed}");
    }
    let [failed, next] = ["last_error_at", "next_at"]
        .map(|name| service.get(&bad[7].0)[name].as_str().unwrap().parse::<jiff::Timestamp>().unwrap());
    assert!(failed.duration_until(next).as_secs() >= 7200 && site.asked("/busy").len() == 1);
    assert!(forbidden.asked("/feed").is_empty() && forbidden.asked("/a.mp3").is_empty());

    site.put("/busy", "200 OK", rss(&[]));
    assert_eq!(send(service.request(Method::POST, &format!("{}/refresh", bad[7].0))).0, 202);
    service.wait_for(&bad[7].0, |feed| feed["failures"] == 0 && feed["last_success_at"].is_string());
}

#[test]
fn private_addresses_and_wrong_fields_are_refused_at_once() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &NO_MODEL);
    let (url, by_name) = (site.url("/feed"), site.url("/feed").replace("127.0.0.1", "localhost"));
    let stream = |more: Value| {
        Value::from_iter(
            json!({"url": url, "start": "18:00", "minutes": 30})
                .as_object()
                .unwrap()
                .clone()
                .into_iter()
                .chain(more.as_object().unwrap().clone()),
        )
    };
    for (path, body, cause) in [
        ("feeds", json!({"url": url}), "outgoing.allowed_networks"),
        ("feeds", json!({"url": by_name}), "outgoing.allowed_networks"),
        ("alerts", json!({"q": "rain", "webhook_url": by_name}), "outgoing.allowed_networks"),
        ("streams", stream(json!({})), "outgoing.allowed_networks"),
        ("feeds", json!({"url": "example.org"}), "url: it must be an address"),
        ("feeds", json!({"url": url, "intervall": 3}), "intervall"),
        ("feeds", json!({"url": url, "language": "Klingon"}), "language"),
        ("streams", stream(json!({"time_zone": "Mars/Olympus"})), "time_zone"),
        ("streams", stream(json!({"start": "25:00"})), "start"),
        ("streams", stream(json!({"minutes": 0})), "minutes"),
        ("folders", json!({"path": "relative"}), "full path"),
        ("folders", json!({"path": data.path().join("none")}), "cannot read"),
        ("folders", json!({"path": data.path().join("scratch")}), "outside the data folder"),
        ("alerts", json!({"q": " "}), "q: it must not be blank"),
        ("vocabulary", json!({"text": "Ada", "replaces": ["!"]}), "replaces"),
    ] {
        assert_problem(service.call(Method::POST, &format!("/v1/{path}"), body), 400, "invalid_field", cause);
    }
    assert!(site.asked("/feed").is_empty());
}
