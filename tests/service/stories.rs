//! Stories: the publisher's chapters and marks, captions in capitals, threads, and learning a programme.

use std::process::Command;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;

fn stories_of(service: &Service, path: &str) -> Vec<Value> {
    service.list(&format!("{path}/stories"), "stories")
}

/// Each story's first two words.
fn openings(stories: &[Value]) -> Vec<String> {
    let opening = |story: &Value| Vec::from_iter(story["text"].as_str().unwrap().split(' ').take(2)).join(" ");
    stories.iter().map(opening).collect()
}

/// The time of the cue of the evening's captions that starts with these words.
fn time_of(words: &str) -> f64 {
    let captions = evening_captions();
    let timing = captions[..captions.find(&format!("\n{words}")).unwrap()].lines().last().unwrap();
    timing[..12].replace(',', ".").split(':').fold(0.0, |sum, part| 60.0 * sum + part.parse::<f64>().unwrap())
}

/// No model would cut the evening's programme here: within the report, and once for the three items after it.
fn chapters() -> [(f64, &'static str); 3] {
    [
        (time_of("We begin"), "Deluge"),
        (time_of("Doctors fear"), "Cholera & <shelters>"),
        (time_of("The central bank has"), "Kurz gesagt: Öl"),
    ]
}

#[track_caller]
fn assert_cut_by_chapters(service: &Service, path: &str, source: &str) {
    let stories = stories_of(service, path);
    let titled = Vec::from_iter(stories.iter().filter(|story| story["has_own_title"] == true).cloned());
    assert_eq!(openings(&titled), ["We begin", "Doctors fear", "The central"], "{source}");
    assert_eq!(Vec::from_iter(titled.iter().map(|story| &story["title"])), chapters().map(|(_, title)| title));
    assert_eq!(service.get(&format!("{path}/chapters"))["source"], source);
}

#[test]
fn chapters_in_id3_and_mp4_start_stories_and_give_them_their_titles() {
    let folder = tempfile::tempdir().unwrap();
    let service = Service::start(&folder.path().join("data"), &NO_MODEL);
    let ends = chapters().map(|(start, _)| start).into_iter().skip(1).chain([200.0]);
    let chapter = |((start, title), end): ((f64, &str), f64)| {
        format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={:.0}\nEND={:.0}\ntitle={title}\n", 1000.0 * start, 1000.0 * end)
    };
    let listed = String::from_iter(chapters().into_iter().zip(ends).map(chapter));
    std::fs::write(folder.path().join("chapters.txt"), format!(";FFMETADATA1\n{listed}")).unwrap();
    for name in ["news.mp3", "news.m4a"] {
        let sound = [
            "-v",
            "error",
            "-f",
            "lavfi",
            "-i",
            "anullsrc=r=8000:cl=mono:d=200",
            "-i",
            "chapters.txt",
            "-map_chapters",
            "1",
            name,
        ];
        output(Command::new(installed("ffmpeg")).args(sound).current_dir(&folder));
        let path =
            accepted(service.captions(evening_captions(), Some(std::fs::read(folder.path().join(name)).unwrap()), ""));
        service.wait_for(&path, |broadcast| broadcast["status"] == "ready");
        assert_cut_by_chapters(&service, &path, "media");
    }
    assert_eq!(service.get("/v1/search?q=%22Kurz+gesagt%22")["strong"], 2);
}

#[test]
fn chapters_in_a_feed_do_the_same_and_bad_ones_cost_only_a_warning() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let captions = site.put("/words", "200 OK", evening_captions());
    let episode = |day: u8, tone: &str, chapters: String| {
        let sound = site.put(&format!("/{tone}"), "200 OK", fixture(tone));
        item(
            day,
            &format!(
                r#"<enclosure url="{sound}"/><podcast:transcript url="{captions}" type="application/srt"/>{chapters}"#
            ),
        )
    };
    let linked = |path: &str, body: Value| {
        format!(r#"<podcast:chapters url="{}"/>"#, site.put(path, "200 OK", body.to_string()))
    };
    let escaped = |title: &str| title.replace('&', "&amp;").replace('<', "&lt;");
    let listed = chapters().map(|(start, title)| format!(r#"<chapter start="0:{start}" title="{}"/>"#, escaped(title)));
    let items = [
        episode(
            1,
            "tone.mp3",
            format!(r#"<chapters xmlns="http://podlove.org/simple-chapters">{}</chapters>"#, listed.concat()),
        ),
        episode(
            2,
            "tone.flac",
            linked(
                "/2.json",
                json!({"chapters": chapters().map(|(start, title)| json!({"startTime": start, "title": title}))}),
            ),
        ),
        episode(3, "tone.wav", linked("/3.json", json!({"chapters": [{"title": "When?"}]}))),
    ];
    service.add("/v1/feeds", json!({"url": site.put("/feed", "200 OK", rss(&items)), "backlog": 3}));
    service.wait_for("/v1/status", |status| status["broadcasts"] == 3 && status["pending"] == 0);
    for broadcast in service.list("/v1/broadcasts", "broadcasts") {
        let path = format!("/v1/broadcasts/{}", broadcast["id"].as_str().unwrap());
        let is_warned = broadcast["warnings"].to_string().contains("chapters were not used: missing field `startTime`");
        assert_eq!(is_warned, broadcast["title"] == "Day 3", "{broadcast}");
        if is_warned {
            assert_eq!(stories_of(&service, &path).len(), 4);
        } else {
            assert_cut_by_chapters(&service, &path, "feed");
        }
    }
}

#[test]
fn captions_in_capitals_are_cut_at_their_marks_and_titled_in_mixed_case() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let marked = ["We begin", "Doctors fear", "The central bank has", "Train drivers", "And finally"];
    let captions = marked
        .iter()
        .fold(evening_captions(), |text, words| text.replace(&format!("\n{words}"), &format!("\n>>> {words}")));
    let path = accepted(service.captions(captions.to_uppercase(), None, "language=en"));
    service.wait_for(&path, |broadcast| broadcast["status"] == "ready");
    let stories = stories_of(&service, &path);
    assert_eq!(openings(&stories), ["WE BEGIN", "DOCTORS FEAR", "THE CENTRAL", "TRAIN DRIVERS", "AND FINALLY,"]);
    assert_eq!(stories[4]["title"], "Astronomers have discovered a new planet around a distant star");
    assert!(stories[3]["summary"].as_str().unwrap().starts_with("Train drivers have voted"), "{}", stories[3]);
}

#[test]
fn a_thread_follows_one_event_across_channels_in_order_of_time() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[]);
    let floods = |more: &str| {
        format!(
            "1\n00:00:01,000 --> 00:00:20,000\nThe floods in Rwanda have cut off villages north of Kigali. Soldiers are \
            building a bridge across the river, and rescue boats have reached the valley. {more}\n"
        )
    };
    accepted(service.captions(floods("It still rains."), None, "aired_at=2024-03-01T22:00:00Z&channel=Late"));
    let path = accepted(service.captions(evening_captions(), None, "aired_at=2024-03-01T18:00:00Z&channel=One"));
    accepted(service.captions(floods("The water rises."), None, "aired_at=2024-03-01T07:00:00Z&channel=Early"));
    accepted(service.captions(floods("The water falls."), None, "aired_at=2024-03-05&channel=Two"));
    accepted(service.captions(floods("It is as bad as last year."), None, "aired_at=2025-03-01&channel=Two"));
    service.wait_until_idle();
    let channels = |story: &Value, paging: &str| {
        let thread = service.list(&format!("{}{paging}", story["thread_url"].as_str().unwrap()), "stories");
        json!(Vec::from_iter(thread.iter().map(|story| &story["channel"])))
    };
    let stories = stories_of(&service, &path);
    assert_eq!(channels(&stories[0], ""), json!(["Early", "One", "Late", "Two"]));
    assert_eq!(channels(&stories[0], "?offset=2&limit=1"), json!(["Late"]));
    assert_eq!(channels(&stories[1], ""), json!(["One"]));
    assert_problem(service.request(Method::GET, "/v1/stories/none/thread"), 404, "not_found", "story");
}

#[test]
fn corrected_episodes_teach_a_model_that_serves_their_programme_alone() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_IDLE__AFTER_SECONDS", "1")]));
    let mut villages = 20;
    let mut episode = |programme: &str| {
        villages += 1;
        let captions = evening_captions().replace("twenty", &villages.to_string());
        let path = accepted(service.captions(captions, None, &format!("programme={programme}")));
        service.wait_for(&path, |broadcast| broadcast["status"] == "ready");
        stories_of(&service, &path)
    };
    let edit = |method: Method, story: &Value, action: &str, body: Value| {
        let path = format!("/v1/stories/{}{action}", story["id"].as_str().unwrap());
        assert_eq!(send(service.call(method, &path, body)).0, 200);
    };
    let train = || service.call(Method::POST, "/v1/models", json!({"kind": "stories", "programme": "evening"}));
    // A new title says nothing of the boundaries.
    edit(Method::PATCH, &episode("Evening")[0], "", json!({"revision": 1, "title": "Deluge"}));
    assert_problem(train(), 400, "invalid_field", "and there are 0");

    // These editors take the news of money and work as one item.
    let episodes = [(); 4].map(|()| episode("Evening"));
    episodes.iter().for_each(|stories| edit(Method::POST, &stories[1], "/merge", json!({"revision": 1})));
    let of_all = |list: &Value| list["models"][0]["figures"][2]["value"] == 4.0;
    let models = service.wait_for("/v1/models?kind=stories", of_all)["models"].take();
    let model = models.as_array().unwrap().iter().find(|model| model["active"] == true).unwrap();
    assert_eq!((&model["programme"], &model["automatic"]), (&json!("Evening"), &json!(true)));
    assert_eq!([episode("Evening").len(), episode("Morning").len()], [3, 4]);
    assert!(service.list("/v1/models", "models").iter().all(|model| model["kind"] != "stories"));

    // The same labels give a version that is no better, and it does not serve.
    let again = format!("/v1/models/{}", send(train()).1["id"].as_str().unwrap());
    let path = format!("/v1/models/{}", model["id"].as_str().unwrap());
    service.wait_for(&again, |model| model["status"] == "ready");
    let twice = format!("/v1/models/{}", send(train()).1["id"].as_str().unwrap());
    assert_eq!(service.wait_for(&twice, |model| model["status"] == "ready")["active"], false);

    let file = service.request(Method::GET, &format!("{path}/file")).send().unwrap().bytes().unwrap();
    let (status, copy) = send(service.request(Method::PUT, "/v1/models?programme=Morning").body(file));
    assert_eq!((status, &copy["kind"]), (201, &json!("stories")));
    let switch = |action: &str| {
        send(service.request(Method::POST, &format!("/v1/models/{}/{action}", copy["id"].as_str().unwrap()))).0
    };
    assert_eq!((switch("activate?force=true"), episode("Morning").len()), (200, 3));
    assert_eq!((switch("rollback"), episode("Morning").len()), (200, 4));
}
