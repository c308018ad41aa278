//! Watched folders, and trimming.

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

#[test]
fn a_watched_file_is_taken_once_it_is_complete_with_its_captions() {
    let [data, folder] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let settings =
        no_model_and(&[("AIRCHECK_SOURCES__FOLDER_SECONDS", "0.1"), ("AIRCHECK_SOURCES__SETTLE_SECONDS", "4")]);
    let service = Service::start(data.path(), &settings);
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("News 2024-03-01.EN.srt", evening_captions().as_bytes());
    write("notes.txt", b"Not for the archive.");
    write("next.mp3.part", &fixture("tone.mp3"));
    let mut growing = std::fs::File::create(folder.path().join("news 2024-03-01.mp3")).unwrap();
    growing.write_all(&bulletin()[..20_000]).unwrap();
    let source = service.add("/v1/folders", json!({"path": folder.path(), "channel": "Desk"}));
    for part in bulletin()[20_000..].chunks(bulletin().len() / 50) {
        growing.write_all(part).unwrap();
        std::thread::sleep(Duration::from_millis(100));
    }
    service.wait_for(&source, |source| source["items"] == 1);
    let [broadcast] = &service.list("/v1/broadcasts", "broadcasts")[..] else { panic!("there is not just one") };
    assert_eq!(
        [&broadcast["has_captions"], &broadcast["channel"], &broadcast["aired_at"]],
        [&json!(true), &json!("Desk"), &json!("2024-03-01T00:00:00Z")]
    );
    let path = format!("/v1/broadcasts/{}", broadcast["id"].as_str().unwrap());
    assert!(service.request(Method::GET, &format!("{path}/media")).send().unwrap().bytes().unwrap() == bulletin());

    send(service.request(Method::DELETE, &path));
    drop(service);
    std::fs::rename(folder.path().join("next.mp3.part"), folder.path().join("next.mp3")).unwrap();
    let service = Service::start(data.path(), &settings);
    let source = service.wait_for(&source, |source| source["items"] == 2);
    assert_eq!((&service.get("/v1/broadcasts")["total"], &source["last_error"]), (&json!(1), &Value::Null));
    assert_eq!(service.get("/v1/broadcasts")["broadcasts"][0]["file_name"], "next.mp3");
}

/// The sample's tune at `opening` and, lower, at `closing`, over noise that differs with the seed.
fn episode(seed: u32, opening: f64, closing: f64) -> Vec<u8> {
    let graph = format!(
        "[0]atrim=0:3.4,aresample=16000,asplit[a][b]; [a]adelay={}[a]; [b]asetrate=12000,aresample=16000,adelay={}[b];
         anoisesrc=d=60:r=16000:a=0.02:c=pink:s={seed}[n]; [n][a][b]amix=3:normalize=0",
        1000.0 * opening,
        1000.0 * closing
    );
    let mut ffmpeg = Command::new(installed("ffmpeg"));
    ffmpeg.arg("-i").arg(project_file("samples/bulletin.mp3")).args(["-filter_complex", &graph, "-f", "mp3", "-"]);
    ffmpeg.output().unwrap().stdout
}

#[test]
fn from_three_episodes_on_the_margins_stay_out_of_the_stories() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let cues = [(1, "Zebras came before"), (25, "Comets pass tonight"), (56, "Walruses came after")];
    let captions = cues.map(|(at, text)| format!("00:{at:02}.000 --> 00:{:02}.000\n{text}.\n\n", at + 2)).concat();
    let episodes = [(1, 5.0, 48.0), (2, 11.31, 44.77), (3, 8.08, 40.5)].map(|(seed, opening, closing)| {
        let path = accepted(service.captions(
            format!("WEBVTT\n\n{captions}"),
            Some(episode(seed, opening, closing)),
            "programme=Six",
        ));
        service.wait_until_idle();
        assert_eq!(service.get(&path)["programme_span"].is_null(), seed < 3);
        (path, opening, closing + 3.4 * 16.0 / 12.0)
    });
    for (path, start, end) in &episodes {
        let span = &service.get(path)["programme_span"];
        assert!((seconds(span, "start") - start).abs() < 1.0 && (seconds(span, "end") - end).abs() < 1.0, "{span}");
        assert_eq!(service.results(path)[3], json!(["Comets pass tonight."]));
        assert!(service.text(&format!("{path}/transcript?format=txt")).contains("Zebras"));
    }
    assert_eq!(service.get("/v1/programmes")["programmes"], json!([{"name": "Six", "episodes": 3, "trimmed": 3}]));
    let hits = service.list("/v1/search?q=zebras", "hits");
    assert!(hits.len() == 3 && hits.iter().all(|hit| hit["outside_story"] == true), "{hits:?}");
    send(service.call(Method::PATCH, &episodes[0].0, json!({"programme": null})));
    service.wait_until_idle();
    assert_ne!(service.results(&episodes[0].0)[3], json!(["Comets pass tonight."]));
}
