//! Simultaneous changes to one resource, and the preconditions that guard against stale ones.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;

const ROUNDS: usize = 15;

#[test]
fn no_acknowledged_change_is_lost_and_a_stale_one_is_refused() {
    let [data, watched] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let site = Site::start();
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let broadcast = accepted(service.captions(evening_captions(), None, ""));
    service.wait_until_idle();
    let alert = service.add("/v1/alerts", json!({"q": "floods"}));
    let feed = json!({"url": site.put("/feed", "200 OK", rss(&[])), "enabled": false});
    let resources = [
        (broadcast, ["title", "channel"]),
        (alert.clone(), ["name", "channel"]),
        (service.add("/v1/vocabulary", json!({"text": "Ohrid"})), ["text", "replaces"]),
        (service.add("/v1/feeds", feed), ["channel", "programme"]),
        (service.add("/v1/folders", json!({"path": watched.path(), "enabled": false})), ["channel", "programme"]),
    ];
    let value = |field: &str, round: usize| {
        let text = format!("{field} {round}");
        if field == "replaces" { json!([text]) } else { json!(text) }
    };
    let patch = |path: &str, field: &str, round| service.call(Method::PATCH, path, json!({field: value(field, round)}));
    let at_once = |requests: [_; 2]| -> [Value; 2] {
        let answers =
            std::thread::scope(|scope| requests.map(|one| scope.spawn(|| send(one))).map(|one| one.join().unwrap()));
        assert!(answers.iter().all(|(status, _)| *status == 200), "{answers:?}");
        answers.map(|(_, answer)| answer)
    };
    for (path, fields) in &resources {
        for round in 0..ROUNDS {
            at_once(fields.map(|field| patch(path, field, round)));
            let found = service.get(path);
            assert_eq!(fields.map(|field| found[field].clone()), fields.map(|field| value(field, round)), "{path}");
        }
        let etag = service.request(Method::GET, path).send().unwrap().headers()["etag"].clone();
        assert_eq!(send(patch(path, fields[0], ROUNDS).header("if-match", &etag)).0, 200);
        assert_problem(patch(path, fields[0], 0).header("if-match", &etag), 412, "precondition_failed", "meanwhile");
        assert_eq!(service.get(path)[fields[0]], value(fields[0], ROUNDS));
    }
    for round in 0..ROUNDS {
        let [_, rotated] =
            at_once([patch(&alert, "name", round), service.request(Method::POST, &format!("{alert}/rotate"))]);
        assert_eq!(service.get(&alert)["secret"], rotated["secret"]);
    }
}
