//! Every mistake gets a problem document that names its cause.

use reqwest::Method;
use reqwest::blocking::multipart::Form;

use crate::harness::*;

#[test]
fn bad_files_are_refused_and_a_truncated_one_gives_what_it_has() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[TINY, ("AIRCHECK_MEDIA__FFMPEG", "no-such-program")]);
    let truncated = service.upload("half.mp3", bulletin()[..bulletin().len() / 3].to_vec());
    assert_problem(service.form("a.mp3", Vec::new(), &[]), 422, "empty_file", "is empty");
    assert_problem(service.form("a.mp3", script().into(), &[]), 415, "not_media", "contains text");
    assert_problem(service.form("a.mp4", fixture("no-sound.mp4"), &[]), 422, "no_audio_track", "no audio track");
    assert_problem(service.form("a.opus", fixture("tone.opus"), &[]), 415, "unsupported_media", "install ffmpeg");
    service.wait_until_idle();

    let broadcast = service.get(&truncated);
    assert!(
        broadcast["status"] == "ready" && broadcast["warnings"][0].as_str().unwrap().contains("truncated"),
        "{broadcast}"
    );
    assert_eq!(
        (&service.get("/v1/search?q=flood")["total"], &service.get("/v1/broadcasts")["total"]),
        (&1.into(), &1.into())
    );
    assert_eq!(std::fs::read_dir(data.path().join("scratch")).unwrap().count(), 0);
}

#[test]
fn bad_requests_name_their_cause() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[NO_MODEL[0], NO_MODEL[1], ("AIRCHECK_SERVER__MAX_UPLOAD_MB", "1")]);
    let path = service.upload("tone.mp3", fixture("tone.mp3"));
    let (get, post) = (|path| service.request(Method::GET, path), |path| service.request(Method::POST, path));
    let patch = |body: &'static str| service.request(Method::PATCH, &path).body(body);
    let with_field = |field| service.form("a.wav", fixture("tone.wav"), &[field]);
    let (media, transcript) = (format!("{path}/media"), format!("{path}/transcript?format=doc"));
    let hmm_in_german = [("language", "de"), ("recogniser", "hmm")];
    let too_long = reqwest::blocking::Body::new(std::io::Cursor::new(vec![0; 30_000_000]));
    for (request, status, code, cause) in [
        (get("/v1/nothing"), 404, "not_found", "/v1/nothing"),
        (get("/v1/broadcasts/x/stories"), 404, "not_found", "no broadcast with the id x"),
        (get("/v1/stories/%ff"), 400, "invalid_request", "UTF-8"),
        (post("/v1/status"), 405, "method_not_allowed", "POST"),
        (get("/v1/search?q=a&limit=-1"), 400, "invalid_field", "limit"),
        (get("/v1/search?q=a&from=soon"), 400, "invalid_field", "from: \"soon\" is not a date"),
        (get("/v1/search?q=a&sort=up"), 400, "invalid_field", "newest"),
        (get(&transcript), 400, "invalid_field", "srt, vtt"),
        (get(&media).header("range", "bytes=999999-"), 416, "range_not_satisfiable", "Content-Range"),
        (patch("{"), 400, "invalid_json", "line 1"),
        (patch(r#"{"titel": "x"}"#), 400, "invalid_field", "titel"),
        (patch(r#"{"title": " "}"#), 400, "invalid_field", "title"),
        (post("/v1/articles").body(r#"[{"text": "a"}, {"text": 1}]"#), 400, "invalid_field", "article 2: text"),
        (post("/v1/articles").body(r#"{"text": "a", "url": "javascript:x"}"#), 400, "invalid_field", "http"),
        (post("/v1/broadcasts").multipart(Form::new().text("title", "x")), 400, "missing_file", "file"),
        (
            post("/v1/broadcasts").header("content-type", "multipart/form-data; boundary=x").body("--x\r\n"),
            400,
            "invalid_request",
            "broke off",
        ),
        (post("/v1/broadcasts").body(too_long), 413, "too_large", "max_upload_mb"),
        (with_field(("aired_at", "01/02/2024")), 400, "invalid_field", "ambiguous"),
        (with_field(("language", "zu")), 422, "unsupported_language", "\"zu\""),
        (with_field(("preset", "quick")), 400, "invalid_field", "balanced"),
        (with_field(("recogniser", "ear")), 400, "invalid_field", "combined"),
        (service.form("a.wav", fixture("tone.wav"), &hmm_in_german), 422, "unsupported_language", "\"de\""),
    ] {
        assert_problem(request, status, code, cause);
    }
    let status = service.get("/v1/status");
    assert_eq!((&status["broadcasts"], &status["articles"]), (&1.into(), &0.into()));
}
