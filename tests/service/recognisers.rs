//! What each recogniser makes of speech in one language and in two.

use std::path::Path;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::word_errors::word_error_rate;

fn words_of(file: &Path, arguments: &[&str], environment: &[(&str, &str)]) -> Vec<Value> {
    let mut command = aircheck();
    command.arg("transcribe").arg(file).args(["--format", "json"]).args(arguments).envs(environment.iter().copied());
    serde_json::from_str::<Value>(&output(&mut command)).unwrap()["words"].as_array().unwrap().clone()
}

fn text_of(words: &[Value]) -> String {
    words.iter().map(|word| word["text"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn whisper_times_its_words_and_numerals_as_the_hmm_does() {
    let file = project_file("samples/bulletin.mp3");
    let (whisper, hmm) = (words_of(&file, &["--preset", "fast"], &[]), words_of(&file, &["--recogniser", "hmm"], &[]));
    assert!(word_error_rate(&script(), &text_of(&whisper)) < 0.05, "{}", text_of(&whisper));
    assert!(whisper.windows(2).all(|pair| seconds(&pair[0], "end") <= seconds(&pair[1], "start")));
    for (written, said) in [("Heavy", "heavy"), ("200", "two"), ("central", "central"), ("telescope", "telescope")] {
        let start = |words: &[Value], text| seconds(words.iter().find(|word| word["text"] == text).unwrap(), "start");
        assert!((start(&whisper, written) - start(&hmm, said)).abs() < 0.25, "{written}");
    }
}

#[test]
fn whisper_in_int8_hears_what_it_hears_in_f32() {
    let hear = |precision| {
        let settings = [TINY, ("AIRCHECK_WHISPER__PRECISION", precision)];
        text_of(&words_of(&project_file("samples/bulletin.mp3"), &["--recogniser", "whisper"], &settings))
    };
    let exact = hear("f32");
    assert!(word_error_rate(&script(), &exact) < 0.1 && word_error_rate(&exact, &hear("int8")) < 0.03, "{exact}");
}

#[test]
fn a_second_language_is_written_in_its_own_words_or_left_out_with_a_warning() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[]);
    let german = String::from_utf8(fixture("german.txt")).unwrap();
    let both = service.upload("both.mp3", [fixture("german.mp3"), bulletin(), fixture("german.mp3")].concat());
    let alone = service.upload("german.mp3", fixture("german.mp3"));
    service.wait_until_idle();
    let text = || service.text(&format!("{both}/transcript?format=txt"));
    assert!(word_error_rate(&format!("{german} {} {german}", script()), &text()) < 0.1, "{}", text());
    assert_eq!([&service.get(&both)["language"], &service.get(&alone)["language"]], ["en", "de"]);
    assert_eq!(service.get("/v1/search?q=Gesetze&channel=")["hits"][0]["match"], "strong");

    let quoted = service.upload_with("quoted.mp3", [bulletin(), fixture("german.mp3")].concat(), &[("language", "en")]);
    service.wait_until_idle();
    let with_quotation = service.text(&format!("{quoted}/transcript?format=txt"));
    assert!(word_error_rate(&format!("{} {german}", script()), &with_quotation) < 0.1, "{with_quotation}");

    assert_eq!(send(service.request(Method::POST, &format!("{both}/reprocess?recogniser=hmm"))).0, 202);
    service.wait_until_idle();
    assert!(word_error_rate(&script(), &text()) < 0.1, "{}", text());
    let warnings = &service.get(&both)["warnings"];
    assert!(warnings.to_string().contains("was left out, as the hmm recogniser knows only"), "{warnings}");
}

#[test]
fn learnt_confidence_follows_its_examples() {
    let folder = tempfile::tempdir().unwrap();
    // By this transcript, every second word is wrong.
    let text = script().split_whitespace().step_by(2).collect::<Vec<_>>().join(" ");
    let file = project_file("samples/bulletin.mp3");
    let recording = json!({"file": file, "segments": [{"text": text}]});
    std::fs::write(folder.path().join("set.json"), json!({"recordings": [recording, recording]}).to_string()).unwrap();
    let learn = ["learn", "confidence", ".", "--recogniser", "whisper", "-o", "mine.json"];
    let report = output(aircheck().envs([TINY]).current_dir(&folder).args(learn));
    assert!(report.starts_with("whisper: NCE "), "{report}");

    let mean = |settings: &[(&str, &str)]| {
        let words = words_of(&file, &["--recogniser", "whisper"], settings);
        words.iter().map(|word| seconds(word, "confidence")).sum::<f64>() / words.len() as f64
    };
    let weights = folder.path().join("mine.json");
    assert!((mean(&[TINY, ("AIRCHECK_CONFIDENCE__WEIGHTS", weights.to_str().unwrap())]) - 0.5).abs() < 0.05);
    assert!(mean(&[TINY]) > 0.85);
}
