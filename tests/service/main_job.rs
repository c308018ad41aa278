//! From upload to search.

use reqwest::Method;
use serde_json::json;

use crate::harness::*;
use crate::word_errors::word_error_rate;

#[test]
fn an_upload_is_found_where_it_is_spoken() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[]);
    let (status, queued) = send(service.form("news 2024-03-01.mp3", bulletin(), &[("channel", "Radio One")]));
    assert_eq!(
        (status, &queued["title"], &queued["aired_at"]),
        (202, &json!("Sample bulletin"), &json!("2024-03-01T00:00:00Z"))
    );
    let path = format!("/v1/broadcasts/{}", queued["id"].as_str().unwrap());
    service.wait_until_idle();
    let ready = service.get(&path);
    assert_eq!((&ready["status"], &ready["progress"], &ready["warnings"]), (&json!("ready"), &json!(1.0), &json!([])));

    let segments = service.list(&format!("{path}/segments"), "segments");
    let heard: Vec<&str> =
        segments.iter().map(|segment| segment["speaker"].as_str().or(segment["kind"].as_str()).unwrap()).collect();
    assert_eq!(heard, ["music", "S1", "music", "S2", "music", "S1"]);
    assert_eq!(segments[5]["end"], ready["duration"]);

    let text = service.text(&format!("{path}/transcript?format=txt"));
    assert!(word_error_rate(&script(), &text) < 0.05 && text.starts_with("Good evening"), "{text}");
    let words = service.list(&format!("{path}/transcript"), "words");
    assert!(words.windows(2).all(|pair| seconds(&pair[0], "end") <= seconds(&pair[1], "start")));
    for word in &words {
        let segment = segments.iter().find(|segment| seconds(segment, "end") >= seconds(word, "end")).unwrap();
        assert!(segment["kind"] == "speech" && seconds(word, "start") < seconds(word, "end"), "{word}");
        assert!((0.0..1.0).contains(&seconds(word, "confidence")), "{word}");
    }
    for (format, opening) in
        [("srt", "1\n00:00:0"), ("vtt", "WEBVTT\n\n00:00:0"), ("ctm", queued["id"].as_str().unwrap())]
    {
        assert!(service.text(&format!("{path}/transcript?format={format}")).starts_with(opening), "{format}");
    }

    let stories = service.list(&format!("{path}/stories"), "stories");
    assert_eq!(stories.len(), 3);
    for (question, story, first_match) in [
        ("Which bridge is closed?", 0, "bridges"),
        ("about the INTEREST rate", 1, "interest"),
        ("planets", 2, "planet"),
    ] {
        let hit = &service.list(&format!("/v1/search?q={question}&channel=radio+one"), "hits")[0];
        assert_eq!(
            (&hit["id"], &hit["start"], &hit["match"]),
            (&stories[story]["id"], &stories[story]["start"], &json!("strong"))
        );
        assert_eq!(hit["seek"], words.iter().find(|word| word["text"] == first_match).unwrap()["start"]);
        let [start, end] = [0, 1].map(|side| hit["highlights"][0][side].as_u64().unwrap() as usize);
        assert_eq!(hit["snippet"].as_str().unwrap().chars().take(end).skip(start).collect::<String>(), first_match);
        assert_eq!(service.get(&format!("/v1/stories/{}", hit["id"].as_str().unwrap())), stories[story]);
        assert_eq!(service.request(Method::GET, hit["clip_url"].as_str().unwrap()).send().unwrap().status(), 200);
    }
    assert_eq!(service.get("/v1/search?q=football")["strong"], 0);
    assert!(service.text("/metrics").contains("aircheck_job_attempts_total{outcome=\"ready\"} 1\n"));

    send(service.request(Method::PATCH, &path).json(&json!({"channel": "Radio Two"})));
    assert_eq!(
        service.wait_for("/v1/search?q=planet&channel=Radio+Two", |found| found["total"] == 1)["hits"][0]["channel"],
        "Radio Two"
    );
    assert_problem(service.request(Method::POST, &format!("{path}/cancel")), 409, "not_running", "has ended");
    assert_eq!(send(service.request(Method::DELETE, &path)).0, 204);
    service.wait_until_idle();
    assert_eq!(service.get("/v1/search?q=planet")["total"], 0);
}

#[test]
fn articles_are_found_and_teach_the_recogniser_their_spelling() {
    let data = tempfile::tempdir().unwrap();
    // With this much weight, the text decides between spellings that sound alike.
    let service = Service::start(data.path(), &[HMM, ("AIRCHECK_HMM__WEIGHTS__UNKNOWN_PENALTY", "60")]);
    let path = service.upload("news.mp3", bulletin());
    service.wait_until_idle();
    let transcript = || service.text(&format!("{path}/transcript?format=txt"));
    assert!(transcript().contains("new planet"));

    let article = json!({"title": "Space", "text": script().replace("planet", "plannet").repeat(100), "url": "https://example.org/"});
    let (status, added) = send(service.request(Method::POST, "/v1/articles").json(&[article]));
    assert_eq!((status, send(service.request(Method::POST, &format!("{path}/reprocess"))).0), (201, 202));
    service.wait_until_idle();
    assert!(transcript().contains("new plannet"), "{}", transcript());
    assert_eq!(service.get("/v1/search?q=plannet&type=story")["total"], 1);
    let hit = &service.list("/v1/search?q=space&type=article", "hits")[0];
    assert_eq!(
        (&hit["type"], &hit["id"], &hit["url"]),
        (&json!("article"), &added["ids"][0], &json!("https://example.org/"))
    );

    let article_path = format!("/v1/articles/{}", added["ids"][0].as_str().unwrap());
    assert_eq!(service.get(&article_path), service.get("/v1/articles")["articles"][0]);
    assert_eq!(send(service.request(Method::DELETE, &article_path)).0, 204);
    service.wait_until_idle();
    assert_eq!(service.get("/v1/search?q=space&type=article")["total"], 0);
}
