//! Training a recogniser for a language that no pretrained HMM knows, on synthetic German.

use std::path::Path;
use std::process::Command;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::process::Process;
use crate::word_errors::word_error_rate;

const WORDS: &str = "regen sonne wind nebel morgen abend norden süden kalt warm sturm wolke";
const RATE: u32 = 22_050;

struct Speaker {
    espeak: String,
    random: fastrand::Rng,
}

impl Speaker {
    fn new() -> Self {
        Self { espeak: installed("espeak-ng"), random: fastrand::Rng::with_seed(1) }
    }

    /// Five words of chance, at a pitch and a speed of chance, between pauses.
    fn sentence(&mut self) -> (String, Vec<i16>) {
        let text = [(); 5].map(|()| self.random.choice(Vec::from_iter(WORDS.split(' '))).unwrap()).join(" ");
        let manner = [format!("-p{}", self.random.u8(35..65)), format!("-s{}", self.random.u8(130..170))];
        let wav =
            Command::new(&self.espeak).args(["-vde", "--stdout"]).args(manner).arg(&text).output().unwrap().stdout;
        let spoken = wav[44..].as_chunks().0.iter().map(|&sample| i16::from_le_bytes(sample) / 2);
        (text, [0; 4000].into_iter().chain(spoken).map(|sample| sample + self.random.i16(-30..30)).collect())
    }

    /// Its text, its captions and its file.
    fn recording(&mut self, sentences: usize) -> (String, String, Vec<u8>) {
        let (mut texts, mut captions, mut sound) = (Vec::new(), "WEBVTT\n\n".to_owned(), Vec::new());
        let clock = |samples: usize| {
            format!("{:02}:{:06.3}", samples / RATE as usize / 60, samples as f64 / f64::from(RATE) % 60.0)
        };
        for (text, samples) in (0..sentences).map(|_| self.sentence()) {
            captions +=
                &format!("{} --> {}\n{text}\n\n", clock(sound.len() + 4000), clock(sound.len() + samples.len() - 4000));
            texts.push(text);
            sound.extend(samples);
        }
        (texts.join(" "), captions, wav(&sound))
    }
}

fn wav(samples: &[i16]) -> Vec<u8> {
    let spec =
        hound::WavSpec { channels: 1, sample_rate: RATE, bits_per_sample: 16, sample_format: hound::SampleFormat::Int };
    let mut file = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut file, spec).unwrap();
    samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    file.into_inner()
}

#[test]
fn a_model_is_trained_from_captions_serves_and_is_rolled_back() {
    let (data, mut speaker) = (tempfile::tempdir().unwrap(), Speaker::new());
    let settings = [TINY, ("AIRCHECK_SEARCH__EMBEDDER", ""), ("AIRCHECK_SEARCH__CROSS_ENCODER", "")];
    let service = Service::start(data.path(), &settings);
    let train = |service: &Service| {
        let (status, model) = send(service.call(Method::POST, "/v1/models", json!({"language": "de"})));
        assert_eq!(status, 202, "{model}");
        format!("/v1/models/{}", model["id"].as_str().unwrap())
    };
    let trained = |service: &Service, path: &str| {
        service.wait_for(path, |model| model["status"] == "ready" || model["status"] == "failed")
    };
    let (said, _, sound) = speaker.recording(8);
    let upload = |service: &Service, recogniser| {
        service.form("neu.wav", sound.clone(), &[("language", "de"), ("recogniser", recogniser)])
    };
    assert_problem(upload(&service, "hmm"), 422, "unsupported_language", "train a model");
    assert_problem(
        service.call(Method::POST, "/v1/models", json!({"language": "de"})),
        400,
        "invalid_field",
        "captions",
    );
    for _ in 0..8 {
        let (_, captions, sound) = speaker.recording(12);
        accepted(service.captions(captions, Some(sound), "language=de"));
    }
    service.wait_until_idle();
    let first = train(&service);
    let model = trained(&service, &first);
    assert!(
        model["active"] == true && model["word_errors"].as_f64() < Some(0.1) && model["present_word_errors"].is_null(),
        "{model}"
    );

    let path = accepted(upload(&service, "hmm"));
    service.wait_until_idle();
    let heard = |service: &Service| service.text(&format!("{path}/transcript?format=txt"));
    assert!(word_error_rate(&said, &heard(&service)) < 0.1, "{said}\n{}", heard(&service));
    let phrase = Vec::from_iter(said.split(' ').skip(5).take(5)).join("+");
    assert!(
        path.ends_with(
            service.list(&format!("/v1/search?q=%22{phrase}%22"), "hits")[0]["broadcast_id"].as_str().unwrap()
        )
    );
    let [alone, combined] = ["whisper", "combined"].map(|name| {
        accepted(service.request(Method::POST, &format!("{path}/reprocess?recogniser={name}")));
        service.wait_until_idle();
        word_error_rate(&said, &heard(&service))
    });
    assert!(combined < alone, "{combined} {alone}");

    // A second one is cut off, goes on, and is no better.
    let second = train(&service);
    let begun = service.wait_for(&second, |model| model["steps"][0].is_object());
    drop(service);
    let service = Service::start(data.path(), &settings);
    let again = trained(&service, &second);
    assert_eq!(
        (&again["steps"][0], &again["is_better"], &service.get(&first)["active"]),
        (&begun["steps"][0], &json!(false), &json!(true))
    );
    let post = |path: &str, action: &str| service.request(Method::POST, &format!("{path}/{action}"));
    assert_problem(post(&second, "activate"), 409, "conflict", "not proved better");
    let active = || Vec::from_iter(service.list("/v1/models", "models").iter().map(|model| model["active"] == true));
    send(post(&second, "activate?force=true"));
    assert_eq!(active(), [true, false]);
    assert_problem(service.request(Method::DELETE, &second), 409, "conflict", "roll it back");
    send(post(&second, "rollback"));
    assert_eq!(active(), [false, true]);

    let file = service.request(Method::GET, &format!("{first}/file")).send().unwrap().bytes().unwrap();
    assert_problem(
        service.request(Method::PUT, "/v1/models").body(file[..999].to_vec()),
        400,
        "invalid_field",
        "damaged",
    );
    assert_eq!(send(service.request(Method::PUT, "/v1/models").body(file)).1["language"], "de");
    send(post(&first, "rollback"));
    assert_problem(upload(&service, "hmm"), 422, "unsupported_language", "train a model");
}

fn learn(folder: &Path, lines: &[Value]) -> Command {
    std::fs::write(folder.join("all.jsonl"), String::from_iter(lines.iter().map(|line| format!("{line}\r\n"))))
        .unwrap();
    let mut command = aircheck();
    command.current_dir(folder).args(["learn", "acoustic", "all.jsonl", "--language", "de", "--output", "model"]);
    command
}

#[test]
fn a_manifest_is_learnt_from_and_what_cannot_be_used_is_listed() {
    let (folder, mut speaker) = (tempfile::tempdir().unwrap(), Speaker::new());
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    let line = |at: usize| {
        let (text, sound) = speaker.sentence();
        write(&format!("{at}.wav"), &wav(&sound));
        json!({"file": format!("{at}.wav"), "speaker": "one", "text": (at < 60).then_some(text)})
    };
    let mut lines: Vec<Value> = (0..80).map(line).collect();
    assert_fails(&mut learn(folder.path(), &lines[..9]), "at least 60 s");
    write("silent.wav", &wav(&[0; 30_000]));
    (lines[1]["file"], lines[2]["file"]) = (json!("silent.wav"), json!("missing.wav"));
    (lines[3]["text"], lines[4]["text"]) = (json!("süden süden süden sturm sturm sturm"), json!("regen um 12"));
    let outcome = learn(folder.path(), &lines).env("AIRCHECK_TRAINING__SPLIT_AND_MERGE", "true").output().unwrap();
    let [report, listed] = [outcome.stdout, outcome.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        outcome.status.success() && report.contains("split and merge") && report.contains("round 1"),
        "{report}{listed}"
    );
    for cause in [
        "silent.wav: it is silent",
        "missing.wav: ",
        "3.wav: its transcript does not fit",
        "4.wav: \"12\" has no pronunciation",
    ] {
        assert!(listed.contains(&format!("skipped {cause}")), "{listed}");
    }

    let (said, _, sound) = speaker.recording(6);
    write("new.wav", &sound);
    let mut transcribe = aircheck();
    transcribe.current_dir(folder.path()).args(["transcribe", "new.wav", "--recogniser", "hmm", "--model", "model"]);
    assert!(word_error_rate(&said, &output(&mut transcribe)) < 0.1);

    // A run that is killed leaves the model as it was, and the next goes on from it.
    let (before, checkpoint) =
        (std::fs::read(folder.path().join("model")).unwrap(), folder.path().join("model.checkpoint"));
    let killed = Process::start(learn(folder.path(), &lines[..60]).arg("--encoder"));
    let started = std::time::Instant::now();
    while !checkpoint.exists() {
        assert!(started.elapsed() < crate::process::PATIENCE);
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    drop(killed);
    assert!(std::fs::read(folder.path().join("model")).unwrap() == before);
    assert!(
        output(learn(folder.path(), &lines[..60]).arg("--encoder")).contains("encoder frames") && !checkpoint.exists()
    );
    assert!(word_error_rate(&said, &output(&mut transcribe)) < 0.1);
}
