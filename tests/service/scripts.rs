//! Captions in scripts without spaces.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

const CHINESE: &str = "1\n00:00:01,000 --> 00:00:15,000\n\
    昨天夜里北方山区下了一场大雪，三条高速公路临时关闭，大约1200名旅客在车站等待，交通部门已经派出工人清理道路。\n\n\
    2\n00:00:15,100 --> 00:00:18,000\n大雪还会持续两天，山区的学\n\n\
    3\n00:00:18,100 --> 00:00:21,000\n校明天全部停课。\n";
const THAI: &str = "WEBVTT\n\n00:01.000 --> 00:07.000\nตำรวจปิดถนนบนภูเขาเพราะหมอกลงจัด นักท่องเที่ยวต้องรอที่โรง\n\n\
    00:07.000 --> 00:11.000\nแรมอีก 2 วัน\n\n00:11.800 --> 00:16.000\nตำรวจจะเปิดถนนเมื่ออากาศดีขึ้น\n";

fn word(service: &Service, path: &str, text: &str) -> Value {
    let words = service.list(&format!("{path}/transcript"), "words");
    words.iter().find(|word| word["text"] == text).unwrap_or_else(|| panic!("no {text} in {words:?}")).clone()
}

fn correct(service: &Service, path: &str, old: &str, new: &str) {
    let word = word(service, path, old);
    let corrections = json!([{"start": word["start"], "end": word["end"], "text": new}]);
    let body = json!({"revision": service.get(path)["revision"], "corrections": corrections});
    assert_eq!(send(service.call(Method::PATCH, &format!("{path}/transcript"), body)).0, 200);
}

fn plain_text(service: &Service, path: &str) -> String {
    service.text(&format!("{path}/transcript?format=txt")).trim_end().into()
}

fn subtitle_lines(subtitles: &str) -> Vec<&str> {
    subtitles.lines().filter(|line| !line.is_ascii()).collect()
}

#[test]
fn chinese_captions_have_words_short_lines_titles_and_corrections() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(CHINESE, None, ""));
    service.wait_until_idle();
    assert_eq!(service.get(&path)["language"], "zh");
    let said = subtitle_lines(CHINESE).concat();
    assert_eq!(plain_text(&service, &path), said);
    assert!((8.0..11.0).contains(&seconds(&word(&service, &path, "旅客"), "start")));
    let broken = word(&service, &path, "学校");
    assert!(seconds(&broken, "start") < 18.0 && seconds(&broken, "end") > 18.1, "{broken}");

    let subtitles = service.text(&format!("{path}/transcript?format=srt"));
    let lines = subtitle_lines(&subtitles);
    assert!(lines.iter().all(|line| line.chars().count() <= 23 && !line.starts_with(['，', '。'])), "{subtitles}");
    assert!(lines.concat() == said && subtitles.contains("--> 00:00:15,000"), "{subtitles}");

    let story = &service.list(&format!("{path}/stories"), "stories")[0];
    let title = story["title"].as_str().unwrap().trim_end_matches('…');
    assert!(said.contains(title) && (8..=40).contains(&title.chars().count()), "{title}");
    assert!(story["keywords"].as_array().unwrap().contains(&json!("山区")), "{story}");

    correct(&service, &path, "旅客", "外国游客");
    assert_eq!(plain_text(&service, &path), said.replace("旅客", "外国游客"));
    service.wait_until_idle();
    let hit = &service.list("/v1/search?q=游客", "hits")[0];
    assert_eq!(hit["id"], story["id"]);
    assert!(seconds(&word(&service, &path, "游客"), "start") > seconds(&word(&service, &path, "外国"), "start"));
}

#[test]
fn thai_captions_keep_the_spaces_between_their_sentences() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(THAI, None, ""));
    service.wait_until_idle();
    assert_eq!(service.get(&path)["language"], "th");
    let said = "ตำรวจปิดถนนบนภูเขาเพราะหมอกลงจัด นักท่องเที่ยวต้องรอที่โรงแรมอีก 2 วัน ตำรวจจะเปิดถนนเมื่ออากาศดีขึ้น";
    assert_eq!(plain_text(&service, &path), said);
    let broken = word(&service, &path, "โรงแรม");
    assert!(seconds(&broken, "start") < 7.0 && seconds(&broken, "end") > 7.0, "{broken}");

    let subtitles = service.text(&format!("{path}/transcript?format=srt"));
    let lines = subtitle_lines(&subtitles);
    assert!(lines.len() > 2 && lines.iter().all(|line| said.contains(line) && line.trim() == *line), "{subtitles}");
    let story = &service.list(&format!("{path}/stories"), "stories")[0];
    assert!(said.contains(story["title"].as_str().unwrap().trim_end_matches('…')), "{story}");

    correct(&service, &path, "วัน ", "คืน");
    assert_eq!(plain_text(&service, &path), said.replace("วัน", "คืน"));
}
