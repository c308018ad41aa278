//! Clips, stills and share links.

use std::process::Command;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

const TITLE: &str = "-i <b>&\"Köln\"=$(x);";

fn probed(file: &[u8]) -> Value {
    let saved = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(saved.path(), file).unwrap();
    let mut ffprobe = Command::new(installed("ffmpeg").replace("ffmpeg", "ffprobe"));
    serde_json::from_str(&output(ffprobe.args(["-of", "json", "-show_format", "-show_streams"]).arg(saved.path())))
        .unwrap()
}

fn length(probed: &Value) -> f64 {
    probed["format"]["duration"].as_str().unwrap().parse().unwrap()
}

/// The path of a video with the sample's captions.
fn add_television(service: &Service) -> String {
    let folder = tempfile::tempdir().unwrap();
    ffmpeg(folder.path(), "-f lavfi -i testsrc=d=45:s=160x90:r=25 -f lavfi -i sine=d=45 -pix_fmt yuv420p tv.mp4");
    let video = std::fs::read(folder.path().join("tv.mp4")).unwrap();
    let path =
        accepted(service.captions(evening_captions(), Some(video), "channel=Eins&aired_at=2024-03-01T18:00:00Z"));
    service.wait_until_idle();
    service.change(Method::PATCH, &path, json!({"title": TITLE}));
    path
}

#[test]
fn a_clip_has_the_length_the_words_and_the_tags_that_were_asked_for() {
    let data = tempfile::tempdir().unwrap();
    installed("ffmpeg");
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_CLIPS__MAX_MINUTES", "0.5")]));
    let path = add_television(&service);
    let clip = format!("{path}/clip?start=6.95&end=12.85");
    for (format, streams) in [("wav", 1), ("mp3", 1), ("m4a", 1), ("mp4", 2), ("mp4&subtitles=true", 3)] {
        let file = probed(&service.bytes(&format!("{clip}&format={format}")));
        assert!((length(&file) - 5.9).abs() < 0.1 && file["format"]["nb_streams"] == streams, "{file}");
        let tags = &file["format"]["tags"];
        assert!(format == "wav" || tags["title"] == TITLE && tags["artist"] == "Eins", "{file}");
    }
    let said = service.text(&format!("{path}/transcript?start=6.95&end=12.85&format=txt"));
    let words = "Floods cut off villages in Rwanda. And the central bank raises interest rates again.";
    assert_eq!(Vec::from_iter(said.split_whitespace()).join(" "), words);

    let mention = service.list("/v1/mentions?q=dawn", "mentions").remove(0);
    let still = probed(&service.bytes(mention["frame_url"].as_str().unwrap()));
    assert_eq!((&still["streams"][0]["codec_name"], &still["streams"][0]["width"]), (&json!("mjpeg"), &json!(160)));
    let get = |rest: &str| service.request(Method::GET, &format!("{path}/{rest}"));
    assert_problem(get("clip?start=9&end=3"), 400, "invalid_field", "after the start");
    assert_problem(get("clip?start=0&end=40"), 413, "too_large", "clips.max_minutes");
    assert_problem(get("frame?t=9999"), 400, "invalid_field", "recording's end");
    drop(service);

    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_MEDIA__FFMPEG", "no-ffmpeg")]));
    assert_problem(service.request(Method::GET, &format!("{clip}&format=mp3")), 415, "unsupported_media", "format=wav");
    assert!((length(&probed(&service.bytes(&clip))) - 5.9).abs() < 0.1);
}

#[test]
fn a_share_link_opens_its_range_and_nothing_else_while_it_lasts() {
    let data = tempfile::tempdir().unwrap();
    installed("ffmpeg");
    let service = Service::start(data.path(), &NO_MODEL);
    let path = add_television(&service);
    let (id, key) = (service.get(&path)["id"].take(), new_key(data.path(), "write"));
    let with_key = |method, path: &str, body| send(service.call(method, path, body).bearer_auth(&key));
    let share = |expires_at: Value| {
        let body = json!({"broadcast_id": id, "start": 17.4, "end": 23.1, "expires_at": expires_at});
        let (status, share) = with_key(Method::POST, "/v1/shares", body);
        assert_eq!(status, 201, "{share}");
        ["url", "clip_url", "id"].map(|name| share[name].as_str().unwrap().replace(&service.url, ""))
    };
    let status = |path: &str| send(service.request(Method::GET, path)).0;
    let [page, clip, revoked] = share(Value::Null);
    let html = service.text(&page);
    assert!(html.contains("north of Kigali.") && html.contains("Eins") && html.contains("18:00:17"), "{html}");
    assert!(!html.contains("bridges") && !html.contains("planet") && !html.contains("<b>&"), "{html}");
    assert!((length(&probed(&service.bytes(&format!("{clip}&start=0&end=40")))) - 5.7).abs() < 0.1);
    let [other_page, other_clip, _] = share(Value::Null);
    let (own, token) = page.split_once('?').unwrap();
    let other_token = other_page.split_once('?').unwrap().1;
    let refused = [own.into(), format!("{own}?{other_token}"), format!("{path}/media?{token}")];
    assert_eq!(refused.map(|path| status(&path)), [404, 404, 401]);

    assert_eq!(with_key(Method::DELETE, &format!("/v1/shares/{revoked}"), Value::Null).0, 204);
    assert_eq!([status(&page), status(&clip), status(&other_clip)], [404, 404, 200]);
    let [brief, ..] = share(json!(jiff::Timestamp::now() + jiff::SignedDuration::from_secs(4)));
    assert_eq!(status(&brief), 200);
    std::thread::sleep(std::time::Duration::from_secs(5));
    assert_eq!(status(&brief), 404);
    for (method, action, expected) in
        [(Method::POST, "/trash", 404), (Method::POST, "/restore", 200), (Method::DELETE, "", 404)]
    {
        with_key(method, &format!("{path}{action}"), Value::Null);
        assert_eq!([status(&other_page), status(&other_clip)], [expected; 2], "{action}");
    }
}
