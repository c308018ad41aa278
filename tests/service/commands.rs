//! The commands other than `serve`.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::*;
use crate::word_errors::word_error_rate;

fn transcribe() -> Command {
    let mut command = aircheck();
    command.arg("transcribe").arg(project_file("samples/bulletin.mp3")).args(["--recogniser", "hmm"]);
    command
}

#[test]
fn int8_hears_what_f32_hears_and_an_empty_word_list_changes_nothing() {
    let int8 = output(&mut transcribe());
    assert!(word_error_rate(&output(transcribe().env("AIRCHECK_HMM__PRECISION", "f32")), &int8) < 0.02);
    assert_eq!(output(transcribe().env("AIRCHECK_HMM__DECODER", "greedy")), int8);
    assert!(output(aircheck().args(["models", "list"])).starts_with("hmm\tfacebook/wav2vec2-base-960h\t377 MB\t"));
}

#[test]
fn a_learnt_ngram_model_steers_the_transcript() {
    let folder = tempfile::tempdir().unwrap();
    let line = json!({"title": "News", "text": script().replace("planet", "plannet")}).to_string() + "\r\n";
    std::fs::write(folder.path().join("news.jsonl"), format!("\u{feff}{}", line.repeat(3))).unwrap();
    std::fs::write(folder.path().join("my.toml"), "[hmm]\narpa = 'news.arpa'\nweights.unknown_penalty = 60").unwrap();
    let report = output(aircheck().current_dir(&folder).args(["learn", "ngram", "news.jsonl", "-o", "news.arpa"]));
    assert!(report.starts_with("33 sentences") && report.contains("unknown words 0.00 %"), "{report}");
    assert!(
        output(transcribe().current_dir(&folder).args(["--config", "my.toml", "--format", "SRT"])).contains("plannet")
    );
}

#[test]
fn learnt_classes_segment_a_recording() {
    let folder = tempfile::tempdir().unwrap();
    let segment = |start, end, speaker: Option<&str>| json!({"start": start, "end": end, "kind": speaker.map_or("music", |_| "speech"), "speaker": speaker});
    let segments = [segment(0.0, 3.5, None), segment(4.0, 17.0, Some("anchor")), segment(22.0, 29.0, Some("reporter"))];
    let set = json!({"recordings": [{"file": project_file("samples/bulletin.mp3"), "segments": segments}]});
    std::fs::write(folder.path().join("set.json"), set.to_string()).unwrap();
    let learn = |model| {
        let mut command = aircheck();
        command.current_dir(&folder).args(["learn", model, ".", "--test", ".", "-o", "model.json"]);
        command
    };
    assert_fails(&mut learn("sounds"), "too little noise");
    assert!(output(&mut learn("segmenter")).contains("speech: 20.0 s of 20.0 s"));

    let model = folder.path().join("model.json");
    let service = Service::start(
        &folder.path().join("data"),
        &[HMM, ("AIRCHECK_SEGMENTER__METHOD", "model"), ("AIRCHECK_SEGMENTER__MODEL", model.to_str().unwrap())],
    );
    let path = service.upload("news.mp3", bulletin());
    let found = service.wait_for(&format!("{path}/segments"), |found| found["segments"] != json!([]));
    let kinds: Vec<&Value> = found["segments"].as_array().unwrap().iter().map(|segment| &segment["kind"]).collect();
    assert_eq!(kinds, ["music", "speech"].repeat(3));
}

#[test]
fn a_folder_is_imported_and_searched() {
    let (data, folder) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let service = Service::start(data.path(), &NO_MODEL);
    std::fs::write(folder.path().join("Evening.SRT"), evening_captions()).unwrap();
    std::fs::write(folder.path().join("short.mp3"), bulletin()).unwrap();
    std::fs::write(folder.path().join("short.en.vtt"), "WEBVTT\n\n00:04.000 --> 00:09.000\nBridges are closed")
        .unwrap();
    std::fs::write(folder.path().join("more.jsonl"), "{\"text\": \"A comet \\u001b[2J passes\"}\r\n").unwrap();
    std::fs::write(folder.path().join("notes.txt"), "Not for the archive").unwrap();
    let client = |name: &str| {
        let mut command = aircheck();
        command.args([name, "--url", &service.url]);
        command
    };
    let report = output(client("import").arg(folder.path()).args(["--wait", "--channel", "One"]));
    assert!(report.matches("\tready").count() == 2 && report.contains("1 articles"), "{report}");
    assert!(output(client("import").arg(folder.path().join("Evening.SRT"))).contains("already there"));
    assert_fails(client("import").arg(folder.path().join("notes.txt")), "notes.txt: ");

    let found = output(client("search").args(["interest", "rates", "--channel", "one"]));
    assert!(found.starts_with("[strong] The central bank has raised"), "{found}");
    let found = output(client("search").arg("comet"));
    assert!(found.contains("article") && !found.contains('\u{1b}'), "{found}");
    assert_fails(client("search").args(["comet", "--from", "01/02/2024"]), "from");
}

#[test]
fn learnt_story_weights_follow_their_examples() {
    let folder = tempfile::tempdir().unwrap();
    // Unlike the built-in model's, these examples take the whole programme as one story.
    let recording = json!({"file": project_file("samples/evening.srt"), "stories": [{"start": 2, "end": 200}]});
    std::fs::write(folder.path().join("set.json"), json!({"recordings": [recording, recording]}).to_string()).unwrap();
    let report = output(aircheck().envs(NO_MODEL).env("AIRCHECK_SEARCH__EMBEDDER", "").current_dir(&folder).args([
        "learn",
        "stories",
        ".",
        "-o",
        "mine.json",
    ]));
    assert!(report.contains("as given: F 1.000"), "{report}");

    let weights = folder.path().join("mine.json");
    let settings = [&NO_MODEL[..], &[("AIRCHECK_STORIES__WEIGHTS", weights.to_str().unwrap())]].concat();
    let service = Service::start(&folder.path().join("data"), &settings);
    send(service.captions(evening_captions(), None, ""));
    assert_eq!(service.wait_for("/v1/status", |status| status["pending"] == 0)["stories"], 1);
}

#[test]
fn mistakes_stop_a_command_with_their_cause() {
    assert_fails(
        transcribe().env("AIRCHECK_QUEUE__WORKERZ", "1"),
        "AIRCHECK_QUEUE__WORKERZ: there is no setting queue.workerz",
    );
    assert_fails(
        transcribe().env("AIRCHECK_HMM__ARPA", project_file("samples/bulletin.txt")),
        "bulletin.txt, line 1: this is not an ARPA file",
    );
    assert_fails(transcribe().env("AIRCHECK_SEGMENTER__METHOD", "model"), "needs segmenter.model");
    assert_fails(transcribe().env("AIRCHECK_HMM__MODEL", project_file("samples")), "config.json");
    assert_fails(transcribe().args(["--language", "de"]), "not \"de\"");
    assert_fails(transcribe().args(["--config", "missing.toml"]), "missing.toml");
    assert_fails(aircheck().args(["transcribe", "missing.mp3"]), "missing.mp3");
    assert_fails(aircheck().args(["models", "pull"]).envs(NO_MODEL), "cannot download nobody/nothing");
}
