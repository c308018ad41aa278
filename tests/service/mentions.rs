//! Mentions, speech outside the stories, and alerts on mentions.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

const SPACED: [&str; 12] =
    ["the", "The", "port", "Port's", "ports", "café", "CAFE,", "is", "open.", "re-open", "Mayor", "of"];
const UNSPACED: [&str; 8] = ["港口", "开放", "市长", "。", "口", "今天", "，", "G7"];

/// One cue every four seconds.
fn subtitles(lines: &[impl AsRef<str>]) -> String {
    let time = |second: usize| format!("00:{:02}:{:02}.000", second / 60, second % 60);
    let cues = lines
        .iter()
        .enumerate()
        .map(|(at, line)| format!("{} --> {}\n{}\n\n", time(4 * at), time(4 * at + 4), line.as_ref()));
    format!("WEBVTT\n\n{}", String::from_iter(cues))
}

fn random_text(random: &mut fastrand::Rng, is_spaced: bool, count: usize) -> String {
    let (words, space) = if is_spaced { (&SPACED[..], " ") } else { (&UNSPACED[..], "") };
    Vec::from_iter((0..count).map(|_| words[random.usize(..words.len())])).join(space)
}

fn naive_tokens(text: &str) -> Vec<String> {
    let apart = |letter: char| if letter > '\u{3000}' { format!(" {letter} ") } else { letter.into() };
    let text = String::from_iter(text.to_lowercase().replace('é', "e").chars().map(apart));
    text.split(|letter: char| !letter.is_alphanumeric()).filter(|token| !token.is_empty()).map(String::from).collect()
}

/// The start and the end of each mention in these words.
fn naive_scan(words: &[Value], asked: &[String]) -> Vec<(f64, f64)> {
    let mut tokens = Vec::new();
    for word in words {
        tokens.extend(naive_tokens(word["text"].as_str().unwrap()).into_iter().map(|token| (token, word)));
    }
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(run) = tokens.get(at..at + asked.len()) {
        let is_mention = run.iter().map(|(token, _)| token).eq(asked);
        found.extend(is_mention.then(|| (seconds(run[0].1, "start"), seconds(run[run.len() - 1].1, "end"))));
        at += if is_mention { asked.len() } else { 1 };
    }
    found
}

fn mentions(service: &Service, query: &[(&str, &str)]) -> Value {
    let (status, found) = send(service.request(Method::GET, "/v1/mentions").query(query));
    assert_eq!(status, 200, "{found}");
    found
}

fn change(service: &Service, method: Method, broadcast: &str, path: &str, mut body: Value) {
    body["revision"] = service.get(broadcast)["revision"].clone();
    let (status, answer) = send(service.call(method, &format!("{path}?revision={}", body["revision"]), body));
    assert_eq!(status, 200, "{answer}");
}

fn correct(service: &Service, broadcast: &str, word: &Value, text: &str) {
    let corrections = json!({"corrections": [{"start": word["start"], "end": word["end"], "text": text}]});
    change(service, Method::PATCH, broadcast, &format!("{broadcast}/transcript"), corrections);
}

fn remove_first_story(service: &Service, broadcast: &str) {
    if let Some(story) = service.list(&format!("{broadcast}/stories"), "stories").first() {
        change(
            service,
            Method::DELETE,
            broadcast,
            &format!("/v1/stories/{}", story["id"].as_str().unwrap()),
            json!({}),
        );
    }
}

#[test]
fn mentions_agree_with_a_naive_scan_through_edits_deletions_and_rebuilds() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let mut random = fastrand::Rng::with_seed(19);
    let mut broadcasts = Vec::<String>::new();
    let mut compared = 0;
    for step in 0..24 {
        let is_spaced = step % 2 == 0;
        let chosen = random.choice(broadcasts.clone()).unwrap_or_default();
        match step {
            0..=4 | 15 | 16 => {
                let lines = Vec::from_iter((0..40).map(|_| random_text(&mut random, is_spaced, 8)));
                let language = if is_spaced { "language=en" } else { "language=zh" };
                broadcasts.push(accepted(service.captions(subtitles(&lines), None, language)));
            }
            5 | 6 | 7 | 17 => remove_first_story(&service, &chosen),
            9 => drop(service.add("/v1/vocabulary", json!({"text": "the port", "replaces": ["Mayor", "市长"]}))),
            12 | 21 => drop(output(&mut on(data.path(), &["reindex"]))),
            14 | 20 => {
                send(service.request(Method::DELETE, &chosen));
                broadcasts.retain(|path| *path != chosen);
            }
            _ => {
                let word = random.choice(service.list(&format!("{chosen}/transcript"), "words")).unwrap();
                correct(&service, &chosen, &word, &random_text(&mut random, is_spaced, step % 4));
            }
        }
        service.wait_until_idle();
        let transcripts =
            Vec::from_iter(broadcasts.iter().map(|path| service.list(&format!("{path}/transcript"), "words")));
        for number in 0..12 {
            let text = random_text(&mut random, number % 2 == 0, 1 + number % 3);
            let asked = naive_tokens(&text);
            if asked.is_empty() {
                continue;
            }
            let found = mentions(&service, &[("q", &text), ("limit", "1000"), ("sort", "oldest")]);
            let listed = found["mentions"].as_array().unwrap();
            let mut total = 0;
            for (path, words) in broadcasts.iter().zip(&transcripts) {
                let own = listed.iter().filter(|one| path.ends_with(one["broadcast_id"].as_str().unwrap()));
                let places = Vec::from_iter(own.map(|one| (seconds(one, "start"), seconds(one, "end"))));
                assert_eq!(places, naive_scan(words, &asked), "{text} after step {step}");
                total += places.len();
            }
            assert_eq!((&found["total"], listed.len()), (&json!(total), total), "{text} after step {step}");
            assert!(listed.iter().all(|one| naive_tokens(one["text"].as_str().unwrap()) == asked), "{text}");
            compared += total;
        }
    }
    assert!(compared > 2000, "{compared}");
    assert_checks_clean(data.path());
}

#[test]
fn a_mention_has_its_context_speaker_and_clock_time_and_is_counted_on_its_own_day() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let lines = [
        "<v Anchor>Rose Bank's staff are on strike",
        "<v Reporter>Prices rose. Bank shares fell",
        "Rosebank =1+1 ROSE BANK",
    ];
    accepted(service.captions(
        subtitles(&lines),
        Some(bulletin()),
        "channel=West&programme=Late&aired_at=2024-01-10T07:59:56Z",
    ));
    accepted(service.captions(subtitles(&lines[..1]), None, "channel==East&aired_at=2024-01-09T12:00:00Z"));
    service.wait_until_idle();
    let ask = |more: &[(&str, &str)]| {
        mentions(&service, &[&[("q", "Rose Bank"), ("tz", "America/Los_Angeles")], more].concat())
    };

    let all = ask(&[]);
    assert_eq!(
        all["facets"]["days"],
        json!([{"value": "2024-01-09", "count": 2}, {"value": "2024-01-10", "count": 2}])
    );
    assert_eq!(all["facets"]["channels"], json!([{"value": "West", "count": 3}, {"value": "=East", "count": 1}]));
    let second = &ask(&[("offset", "1"), ("limit", "1")])["mentions"][0];
    assert_eq!(*second, all["mentions"][1]);
    assert_eq!(
        [&second["text"], &second["speaker"], &second["said_at"]],
        ["rose. Bank", "Reporter", "2024-01-10T08:00:00Z"]
    );
    assert!(second["before"].as_str().unwrap().ends_with("strike Prices "));
    assert!(second["clip_url"].is_string() && all["mentions"][3]["clip_url"].is_null());
    for (filter, total) in [
        (("case", "true"), 2),
        (("from", "2024-01-10"), 2),
        (("to", "2024-01-09"), 2),
        (("from", "2024-01-10 00:00:03"), 1),
        (("channel", "west"), 3),
        (("programme", "LATE"), 3),
        (("programme", "Early"), 0),
    ] {
        assert_eq!(ask(&[filter])["total"], total, "{filter:?}");
    }
    let hit = &service.get("/v1/search?q=shares&programme=late&tz=America/Los_Angeles")["hits"][0];
    assert_eq!([&hit["speaker"], &hit["said_at"]], ["Reporter", "2024-01-10T08:00:02Z"]);

    let file = service.text("/v1/mentions?q=rose+bank&format=csv&tz=America/Los_Angeles");
    assert_eq!(file.lines().count(), 5);
    assert!(file.contains(",'=East,,2024-01-09T04:00:00-08:00,Anchor,,Rose Bank,'s staff"), "{file}");
    let command =
        |more: &[&str]| output(aircheck().args(["mentions", "rose", "bank", "--url", &service.url]).args(more));
    let printed = command(&["--tz", "America/Los_Angeles", "--to", "2024-01-09"]);
    assert!(
        printed.contains("2024-01-09 23:59:56") && printed.contains("[Rose Bank]") && printed.contains("2 mentions"),
        "{printed}"
    );
    assert!(command(&["--tz", "America/Los_Angeles", "--csv"]).ends_with(&file));

    let get = |query: &str| service.request(Method::GET, &format!("/v1/mentions?{query}"));
    assert_problem(get("q=%22+%22"), 400, "invalid_field", "no word");
    assert_problem(get("q=a&tz=Mars"), 400, "invalid_field", "not a time zone");
    assert_problem(get(&format!("q={}", "a".repeat(20_001))), 413, "too_large", "at most");
}

#[test]
fn speech_outside_the_stories_is_found_played_and_ranked_below_them() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let broadcast = accepted(service.captions(evening_captions(), Some(bulletin()), "language=en"));
    let other = accepted(service.captions(evening_captions() + "\n", None, ""));
    service.wait_until_idle();
    let stories = service.list(&format!("{other}/stories"), "stories");
    let text = |at: usize| Vec::from_iter(stories[at]["text"].as_str().unwrap().split(' '));
    let opening = text(0)[..6].join(" ");
    let across = [&text(0)[text(0).len() - 3..], &text(1)[..3]].concat().join(" ");
    remove_first_story(&service, &broadcast);
    service.wait_until_idle();

    let search = |text: &str| send(service.request(Method::GET, "/v1/search").query(&[("q", text)])).1["hits"].take();
    for question in [format!("\"{opening}\""), text(0)[..20].join(" ")] {
        let hits = search(&question);
        assert_eq!((&hits[0]["id"], &hits[1]["outside_story"]), (&stories[0]["id"], &json!(true)), "{hits}");
    }
    assert_eq!(search(&format!("\"{across}\"")).as_array().unwrap().len(), 4);
    let outside = &search(&format!("\"{opening}\""))[1];
    let path = format!("/v1/stories/{}", outside["id"].as_str().unwrap());
    assert!(outside["exact"] == true && service.get(&path)["text"].as_str().unwrap().contains(&opening));
    assert!(service.list(&format!("{broadcast}/stories"), "stories").iter().all(|story| story["id"] != outside["id"]));
    let found = mentions(&service, &[("q", &opening)]);
    let mention = found["mentions"].as_array().unwrap().iter().find(|one| one["story_id"].is_null()).unwrap();
    for clip in [&outside["clip_url"], &mention["clip_url"]] {
        assert!(service.text(clip.as_str().unwrap()).starts_with("RIFF"));
    }
    send(service.request(Method::DELETE, &broadcast));
    assert_problem(service.request(Method::GET, &path), 404, "not_found", "story");
}

#[test]
fn a_name_outside_the_stories_goes_before_a_story_with_half_of_it() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let recall = accepted(service.captions(subtitles(&["Pretzel Duke recalls a million toys today."]), None, ""));
    accepted(service.captions(subtitles(&["The duke opened a bridge, and the duke spoke."]), None, ""));
    service.wait_until_idle();
    remove_first_story(&service, &recall);
    let hits = service.list("/v1/search?q=Pretzel+Duke", "hits");
    assert!(hits.len() == 2 && hits[0]["outside_story"] == true && hits[0]["match"] == "strong", "{hits:?}");
}

#[test]
fn a_mention_alert_reports_each_new_mention_once() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let lines = ["Okafor, Okafor, they shouted", "The Okafors stayed at home", "and Okafer spoke of Okavor"];
    let old = accepted(service.captions(subtitles(&lines[..2]), None, ""));
    service.wait_until_idle();
    let alert = service.add("/v1/alerts", json!({"q": "okafor", "mode": "mentions"}));
    let new = accepted(service.captions(subtitles(&lines), Some(bulletin()), "language=en"));
    let reported = || {
        service.wait_until_idle();
        service.wait_for("/v1/tasks", |tasks| {
            tasks["tasks"].as_array().unwrap().iter().all(|task| task["kind"] == "embed")
        });
        service.list(&format!("{alert}/hits"), "hits")
    };
    assert_eq!(reported().len(), 2);

    for (broadcast, word) in [(&old, "stayed"), (&new, "Okafer")] {
        let words = service.list(&format!("{broadcast}/transcript"), "words");
        correct(&service, broadcast, words.iter().find(|one| one["text"] == word).unwrap(), "Okafor");
    }
    remove_first_story(&service, &new);
    assert_eq!(reported().len(), 3);
    service.add("/v1/vocabulary", json!({"text": "Okafor", "replaces": ["Okavor"]}));
    accepted(service.request(Method::POST, &format!("{new}/reprocess")));
    let hits = reported();
    let said = mentions(&service, &[("q", "Okafor"), ("limit", "99")]);
    let own =
        said["mentions"].as_array().unwrap().iter().filter(|one| new.ends_with(one["broadcast_id"].as_str().unwrap()));
    assert_eq!(
        Vec::from_iter(hits.iter().map(|one| &one["hit"]["start"])),
        Vec::from_iter(own.map(|one| &one["start"]))
    );
    assert_eq!(service.text(&format!("{alert}/feed")).matches("<enclosure").count(), 4);

    let add = |fields| service.call(Method::POST, "/v1/alerts", fields);
    assert_problem(add(json!({"q": "?", "mode": "mentions"})), 400, "invalid_field", "no word");
    assert_problem(add(json!({"q": "a", "mode": "mentions", "type": "article"})), 400, "invalid_field", "broadcasts");
}
