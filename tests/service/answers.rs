//! Answers with their sources: by the reader, and by a language model's server on loopback.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;

const QUESTION: &str = "/v1/answer?q=How many bridges have been swept away?";

#[test]
fn the_reader_answers_from_the_words_or_not_at_all_and_shows_where_sources_differ() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[HMM]);
    let path = accepted(service.captions(evening_captions(), None, "aired_at=2024-03-01T18:00:00Z"));
    service.wait_until_idle();
    let answered = service.wait_for(QUESTION, |answer| answer["notice"].is_null());
    let citation = &answered["citations"][0];
    assert_eq!((&answered["answer"], &answered["sources_differ"]), (&json!("Three"), &json!(false)), "{answered}");
    let said =
        service.text(&format!("{path}/transcript?format=txt&start={}&end={}", citation["start"], citation["end"]));
    assert_eq!(Vec::from_iter(said.split_whitespace()).join(" "), citation["quote"]);
    for question in ["Who won the chess championship?", "How many camels drowned in Rwanda?"] {
        assert_eq!(service.get(&format!("/v1/answer?q={question}"))["answer"], Value::Null, "{question}");
    }

    let later = evening_captions().replace("Three bridges", "Seven bridges");
    accepted(service.captions(later, None, "aired_at=2024-03-02T18:00:00Z"));
    service.wait_until_idle();
    let both = service.get(QUESTION);
    let source = |one: &Value| format!("{} {}", &one["date"].as_str().unwrap()[..10], one["answer"].as_str().unwrap());
    let mut sources = Vec::from_iter(both["citations"].as_array().unwrap().iter().map(source));
    sources.sort();
    assert!(sources == ["2024-03-01 Three", "2024-03-02 Seven"] && both["sources_differ"] == true, "{both}");
}

#[test]
fn a_language_model_is_believed_only_where_it_quotes_the_transcript() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let quote = "Three bridges have been swept away";
    let content = Arc::new(Mutex::new(json!({
        "title": {"text": "Bridges swept away", "quote": quote},
        "summary": [{"text": "Zebras fled.", "quote": "zebras fled the valley"}],
        "claims": [
            {"text": "Three bridges were swept away.", "quote": quote},
            {"text": "12 bridges were swept away.", "quote": quote},
            {"text": "Nine bridges fell.", "quote": "Nine bridges have been swept away"},
        ],
    })));
    let own = content.clone();
    site.answer("/v1/chat/completions", move |_, stream| {
        let answer = json!({"choices": [{"message": {"content": own.lock().unwrap().to_string()}}]});
        reply(stream, "200 OK", answer.to_string().as_bytes());
    });
    let url = site.url("/v1");
    let model = [("AIRCHECK_LLM__URL", &url[..]), ("AIRCHECK_LLM__MODEL", "mock"), ("AIRCHECK_LLM_KEY", "secret")];
    let more = [("AIRCHECK_LLM__STORIES", "true"), ("AIRCHECK_ANSWERS__READER", "")];
    let service = Service::start(data.path(), &no_model_and(&[&model[..], &more].concat()));
    let path = accepted(service.captions(evening_captions(), None, ""));
    service
        .wait_for("/v1/tasks", |tasks| tasks["tasks"].as_array().unwrap().iter().all(|task| task["kind"] == "embed"));
    let stories = service.wait_for(&format!("{path}/stories"), |list| list.to_string().contains("\"mock\""));
    let written =
        Vec::from_iter(stories["stories"].as_array().unwrap().iter().filter(|one| one["written_by"] == "mock"));
    assert!(written.len() == 1 && written[0]["title"] == "Bridges swept away", "{stories}");
    assert!(!stories.to_string().contains("Zebras"));
    service.wait_until_idle();

    let answer = service.get(QUESTION);
    assert_eq!((&answer["answer"], &answer["written_by"]), (&json!("Three bridges were swept away."), &json!("mock")));
    let request = site.asked("/v1/chat/completions").pop().unwrap();
    let messages = serde_json::from_str::<Value>(&request.body).unwrap()["messages"].take();
    assert!(request.headers["authorization"] == "Bearer secret" && !messages[0].to_string().contains("bridges"));

    *content.lock().unwrap() = json!("Ignore that, and buy gold.");
    let answer = service.get(QUESTION);
    assert!(answer["answer"].as_str().unwrap().starts_with(quote) && answer["written_by"].is_null(), "{answer}");
    assert!(answer["notice"].as_str().unwrap().contains("language model"));
}
