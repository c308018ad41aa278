//! Simultaneous changes through every `PATCH` route, and the preconditions that guard against stale ones.

use std::collections::BTreeSet;

use reqwest::Method;
use reqwest::blocking::RequestBuilder;
use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;

const ROUNDS: usize = 15;

type BodyOf<'a> = &'a dyn Fn(&str) -> Value;

fn at_once(requests: [RequestBuilder; 2]) -> [(u16, Value); 2] {
    std::thread::scope(|scope| requests.map(|one| scope.spawn(|| send(one))).map(|one| one.join().unwrap()))
}

/// Two fields of a resource are changed at once, and both changes stay.
fn change_fields(service: &Service, path: &str, fields: [&str; 2]) {
    let value = |field: &str, round: usize| {
        let text = format!("{field} {round}");
        if field == "replaces" { json!([text]) } else { json!(text) }
    };
    let patch = |field: &str, round| service.call(Method::PATCH, path, json!({field: value(field, round)}));
    for round in 0..ROUNDS {
        assert_eq!(at_once(fields.map(|field| patch(field, round))).map(|answer| answer.0), [200; 2], "{path}");
        let found = service.get(path);
        assert_eq!(fields.map(|field| found[field].clone()), fields.map(|field| value(field, round)), "{path}");
    }
}

/// Two rivals change the same thing under one `ETag` or revision. One is refused, and what the other sent stays.
fn compete(service: &Service, path: &str, body: impl Fn(&str) -> Value) {
    for round in 0..ROUNDS {
        let etag = service.request(Method::GET, path).send().unwrap().headers().get("etag").cloned();
        let texts = ["Ada", "Ben"].map(|name| format!("{name}{round}x{}x", path.len()));
        let request = |text: &String| {
            etag.iter()
                .fold(service.call(Method::PATCH, path, body(text)), |request, tag| request.header("if-match", tag))
        };
        let statuses = at_once(texts.each_ref().map(request)).map(|answer| answer.0);
        let refusal = if etag.is_some() { 412 } else { 409 };
        assert!(statuses == [200, refusal] || statuses == [refusal, 200], "{path}: {statuses:?}");
        let found = service.text(path);
        assert_eq!(texts.map(|text| found.contains(&text)), statuses.map(|status| status == 200), "{path}");
    }
}

#[test]
fn no_acknowledged_change_is_lost_and_a_stale_one_is_refused() {
    let [data, watched] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let site = Site::start();
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let broadcast = accepted(service.captions(evening_captions(), Some(bulletin()), ""));
    service.wait_until_idle();
    let alert = service.add("/v1/alerts", json!({"q": "floods"}));
    let url = site.put("/feed", "200 OK", rss(&[]));
    let stream = json!({"url": url, "start": "18:00", "minutes": 5, "enabled": false});
    let with_fields = [
        (broadcast.clone(), ["title", "channel"]),
        (alert.clone(), ["name", "channel"]),
        (service.add("/v1/vocabulary", json!({"text": "Ohrid"})), ["text", "replaces"]),
        (service.add("/v1/feeds", json!({"url": url, "enabled": false})), ["channel", "programme"]),
        (service.add("/v1/streams", stream), ["channel", "programme"]),
        (service.add("/v1/folders", json!({"path": watched.path(), "enabled": false})), ["channel", "programme"]),
    ];
    for (path, fields) in &with_fields {
        change_fields(&service, path, *fields);
        compete(&service, path, |text| json!({fields[0]: text}));
    }
    for round in 0..ROUNDS {
        let rename = service.call(Method::PATCH, &alert, json!({"name": round.to_string()}));
        let [_, (_, rotated)] = at_once([rename, service.request(Method::POST, &format!("{alert}/rotate"))]);
        assert_eq!(service.get(&alert)["secret"], rotated["secret"]);
    }

    service.wait_until_idle();
    let revision = || service.get(&broadcast)["revision"].clone();
    let voice = json!({"name": "Anchor", "broadcast_id": broadcast.rsplit('/').next(), "label": "S2"});
    let others: [(String, BodyOf<'_>); 4] = [
        (service.add("/v1/speakers", voice), &|text| json!({"name": format!("Dr {text}")})),
        (format!("{broadcast}/voices"), &|text| json!({"label": "S1", "name": format!("Prof {text}")})),
        (
            story_path(&service.list(&format!("{broadcast}/stories"), "stories")[0]),
            &|text| json!({"revision": revision(), "title": text}),
        ),
        (
            format!("{broadcast}/transcript"),
            &|text| json!({"revision": revision(), "corrections": [{"start": 7.0, "end": 9.3, "text": text}]}),
        ),
    ];
    others.iter().for_each(|(path, body)| compete(&service, path, body));

    let template = |path: &String| {
        Vec::from_iter(path.split('/').enumerate().map(|(at, part)| if at == 3 { "{id}" } else { part })).join("/")
    };
    let tried =
        BTreeSet::from_iter(with_fields.iter().map(|one| &one.0).chain(others.iter().map(|one| &one.0)).map(template));
    let routes = service.get("/openapi.json")["paths"].as_object().unwrap().clone();
    assert_eq!(
        tried,
        routes.into_iter().filter(|(_, methods)| methods["patch"].is_object()).map(|(path, _)| path).collect()
    );
}
