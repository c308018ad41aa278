//! From a feed to a webhook and a podcast.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;

#[test]
fn a_new_episode_reaches_the_webhook_and_the_podcast_once() {
    installed("ffmpeg");
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &[HMM, LOOPBACK]);
    let fields =
        json!({"q": "interest rates", "name": "Rates & 1 < 2", "webhook_url": site.put("/hook", "204 Fine", "")});
    let (alert, other) = (service.add("/v1/alerts", fields), service.add("/v1/alerts", json!({"q": "football"})));
    service.add(
        "/v1/feeds",
        json!({"url": site.put("/feed", "200 OK", rss(&[])), "interval_minutes": 0.01, "backlog": 0}),
    );
    site.wait_a_round("/feed");

    site.put("/1.mp3", "200 OK", bulletin());
    site.put("/feed", "200 OK", rss(&[item(1, r#"<enclosure url="/1.mp3" type="audio/mpeg"/>"#)]));
    let request = site.wait_for("/hook", 1).remove(0);
    let hit = serde_json::from_str::<Value>(&request.body).unwrap()["data"]["hit"].take();
    assert!(hit["snippet"].as_str().unwrap().contains("interest") && hit["channel"] == "Test FM", "{hit}");

    let broadcast = format!("/v1/broadcasts/{}", hit["broadcast_id"].as_str().unwrap());
    accepted(service.request(Method::POST, &format!("{broadcast}/reprocess")));
    service.wait_until_idle();
    assert_eq!(service.get(&format!("/v1/stories/{}", hit["id"].as_str().unwrap()))["id"], hit["id"]);
    // Arrivals are looked at in order, so once this has been, a second alert would have come too.
    service.add(
        "/v1/articles",
        json!({"title": "Football", "text": "The football final was won by the home football team."}),
    );
    service.wait_for(&other, |other| other["hits"] == 1);
    assert_eq!((&service.get(&alert)["hits"], site.asked("/hook").len()), (&json!(1), 1));

    let (shown, key) = (service.get(&alert), new_key(data.path(), "write"));
    output(python("subscriber", "check.py").arg(shown.to_string()).arg(json!(request).to_string()));
    let feed = shown["feed_url"].as_str().unwrap().strip_prefix(&service.url).unwrap();
    let token = feed.split_once('?').unwrap().1;
    let status = |path: &str| service.request(Method::GET, path).send().unwrap().status().as_u16();
    let paths = [feed.into(), format!("{alert}/feed"), format!("{other}/feed?{token}"), format!("{broadcast}?{token}")];
    assert_eq!(paths.map(|path| status(&path)), [200, 404, 404, 401]);
    send(service.request(Method::DELETE, &broadcast).bearer_auth(&key));
    assert!(!service.text(feed).contains("<item>"));
    send(service.request(Method::POST, &format!("{alert}/rotate")).bearer_auth(&key));
    assert_eq!(status(feed), 404);
}

#[test]
fn a_delivery_is_retried_across_a_restart_and_a_hanging_receiver_holds_up_no_other() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let settings =
        no_model_and(&[LOOPBACK, ("AIRCHECK_ALERTS__RETRY_SECONDS", "1"), ("AIRCHECK_OUTGOING__SECONDS", "3000")]);
    let service = Service::start(data.path(), &settings);
    accepted(service.captions(evening_captions() + "\n", None, ""));
    service.wait_until_idle();
    let alert = |url: String| service.add("/v1/alerts", json!({"q": "interest rates", "webhook_url": url}));
    alert(site.answer("/hangs", |_, _| std::thread::park()));
    let (gone, retried) = (alert(site.put("/gone", "410 Gone", "")), alert(site.put("/hook", "503 Busy", "")));
    accepted(service.captions(evening_captions(), None, ""));
    service.wait_for(&retried, |alert| alert["last_error"].as_str().is_some_and(|error| error.contains("503")));
    let given_up = service.wait_for(&format!("{gone}/hits"), |found| found["hits"][0]["attempts"] == 1);
    assert_eq!((&given_up["total"], &given_up["hits"][0]["next_attempt_at"]), (&json!(1), &Value::Null));
    drop(service);

    site.put("/hook", "200 OK", "");
    let service = Service::start(data.path(), &settings);
    let found = service.wait_for(&format!("{retried}/hits"), |found| found["hits"][0]["delivered_at"].is_string());
    let attempts = site.asked("/hook");
    assert!(attempts.len() >= 2 && attempts.iter().all(|one| found["hits"][0]["id"] == one.headers["webhook-id"]));
    assert_eq!((site.asked("/gone").len(), &service.get(&retried)["last_error"]), (1, &Value::Null));
}

#[test]
fn an_alert_follows_its_question_warns_of_an_unknown_channel_and_corrects_no_name() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let alert = service.add("/v1/alerts", json!({"q": "floods"}));
    let changed = service.change(Method::PATCH, &alert, json!({"q": "Bridget", "name": "floods", "channel": "Radio"}));
    assert!(changed["name"] == "Bridget" && changed["warning"].as_str().unwrap().contains("“Radio”"), "{changed}");
    service.change(Method::PATCH, &alert, json!({"channel": "radio one"}));
    for text in
        ["Bridges closed: the bridges are unsafe, and more bridges follow.", "Bridget resigns, as Bridget promised."]
    {
        service.add("/v1/articles", json!({"title": text, "text": text, "source": "Radio One"}));
    }
    service
        .wait_for("/v1/tasks", |tasks| tasks["tasks"].as_array().unwrap().iter().all(|task| task["kind"] == "embed"));
    let hits = service.list(&format!("{alert}/hits"), "hits");
    assert!(hits.len() == 1 && hits[0]["hit"]["title"].as_str().unwrap().starts_with("Bridget"), "{hits:?}");
    assert_eq!(
        (&service.get(&alert)["warning"], &service.get("/v1/channels")["channels"]),
        (&json!(null), &json!(["Radio One"]))
    );
}
