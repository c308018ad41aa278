//! Streams without end, recorded round the clock or on a schedule.

use std::io::{Read, Write};
use std::sync::atomic::Ordering;
use std::time::Duration;

use jiff::{Timestamp, ToSpan};
use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;
use crate::station::*;
use crate::word_errors::word_error_rate;

fn on_air(service: &Service, least_seconds: f64) -> String {
    let is_long = |live: &Value| live["channels"][0]["broadcast"]["duration"].as_f64() > Some(least_seconds);
    broadcast_path(&service.wait_for("/v1/live", is_long)["channels"][0]["broadcast"])
}

/// By how many seconds the clock time of a recording's end is later than the truth.
fn clock_error(service: &Service, path: &str, station: &Station) -> f64 {
    let (broadcast, media) = (service.get(path), service.bytes(&format!("{path}/media")));
    let aired_at: Timestamp = broadcast["aired_at"].as_str().unwrap().parse().unwrap();
    let start = station.on_air_at.duration_until(aired_at).as_secs_f64() - seconds(&broadcast, "lead_in");
    let last = media.len() - 1000;
    start + last as f64 / BYTES_A_SECOND - station.time_of(&media[last..])
}

#[test]
fn a_channel_is_searched_and_alerted_on_air_and_a_crash_repeats_nothing() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let settings = [HMM, LOOPBACK, ("AIRCHECK_LIVE__ROUND_SECONDS", "8")];
    let service = Service::start(data.path(), &settings);
    let alert = |mode: &str, q: &str| {
        let webhook_url = site.put(&format!("/{mode}"), "204 Fine", "");
        service.add("/v1/alerts", json!({"q": q, "mode": mode, "webhook_url": webhook_url}))
    };
    let alerts = [alert("mentions", "bridges"), alert("stories", "interest rates")];
    let station = Station::start(&site, "/live", ICECAST, bulletin_on_air(3), 1.0);
    let source =
        service.add("/v1/streams", json!({"url": station.url, "channel": "Eins", "live": true, "language": "en"}));
    let path = on_air(&service, 0.0);

    site.wait_for("/mentions", 1);
    let mention = service.list("/v1/mentions?q=bridges", "mentions").remove(0);
    assert!(service.bytes(mention["clip_url"].as_str().unwrap()).len() > 30_000);
    let broadcast = service.get(&path);
    assert_eq!((&broadcast["live"], &broadcast["status"]), (&json!(true), &json!("processing")));
    assert_problem(service.request(Method::POST, &format!("{path}/reprocess")), 409, "not_finished", "on air");
    service.wait_for(&format!("{}/hits", alerts[0]), |found| found["hits"][0]["delivered_at"].is_string());
    service.wait_for(&path, |broadcast| seconds(broadcast, "duration") > 62.0);
    drop(service);

    let service = Service::start(data.path(), &settings);
    service.wait_for("/v1/mentions?q=telescope", |found| found["total"] == 1);
    let provisional = service.wait_for(&format!("{path}/stories"), |list| list["stories"][0].is_object());
    let length = seconds(&service.get(&path), "duration");
    assert_eq!(on_air(&service, length + 1.0), path);
    assert_eq!(send(service.request(Method::DELETE, &source)).0, 204);
    let broadcast = service.wait_for(&path, |broadcast| broadcast["status"] == "ready");
    assert_eq!((&broadcast["live"], &broadcast["channel"]), (&json!(false), &json!("Eins")));
    let heard = service.text(&format!("{path}/transcript?format=txt"));
    assert!(word_error_rate(&script(), &heard) < 0.15, "{heard}");
    assert_eq!(service.list(&format!("{path}/stories"), "stories")[0]["id"], provisional["stories"][0]["id"]);
    assert!(clock_error(&service, &path, &station).abs() < 2.0);
    site.wait_for("/stories", 1);
    service.wait_for("/v1/tasks", |tasks| tasks["total"] == 0);
    assert_eq!(alerts.map(|alert| service.get(&alert)["hits"].clone()), [1, 1]);
    assert_eq!(site.asked("/mentions").len(), 1);
    assert_checks_clean(data.path());
}

#[test]
fn an_outage_is_a_gap_of_its_length_and_shoutcast_is_found_in_a_list() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let station = Station::start(&site, "/;", "ICY 200 OK\r\nicy-name: Zwei", bulletin_on_air(0), 1.0);
    let list = site.put("/list.pls", "200 OK", "[playlist]\nFile1=/gone\nFile2=/;\n");
    let source = service.add("/v1/streams", json!({"url": list, "name": "Zwei", "live": true}));
    let path = on_air(&service, 3.0);
    let mut gaps = Vec::new();
    for (trouble, length) in [(&station.is_down, 6), (&station.is_stalled, 13)] {
        let before = service.get(&source)["last_outage_at"].take();
        trouble.store(true, Ordering::Relaxed);
        std::thread::sleep(Duration::from_secs(length));
        trouble.store(false, Ordering::Relaxed);
        let live = service.wait_for("/v1/live", |live| live["channels"][0]["last_outage_at"] != before);
        let gap = seconds(&live["channels"][0], "last_outage_seconds");
        assert!(gap > length as f64 - 3.0, "{gap}");
        gaps.push(format!("not heard for {gap:.0} s"));
        on_air(&service, seconds(&live["channels"][0]["broadcast"], "duration") + gap.min(3.0));
    }
    assert!(seconds(&service.get("/v1/status"), "lag_seconds") > 19.0 && service.text("/metrics").contains("on_air 1"));
    on_air(&service, seconds(&service.get(&path), "duration") + 1.0);
    service.change(Method::PATCH, &source, json!({"enabled": false}));
    let warnings = service.wait_for(&path, |broadcast| broadcast["live"] == false)["warnings"].to_string();
    assert!(gaps.iter().all(|gap| warnings.contains(gap)), "{gaps:?} {warnings}");
    assert!(clock_error(&service, &path, &station).abs() < 2.0);
}

#[test]
fn another_codec_is_recorded_through_ffmpeg_or_else_on_a_schedule_alone() {
    let (folders, site) = ([(); 2].map(|()| tempfile::tempdir().unwrap()), Site::start());
    let ogg = ffmpeg(&project_file("samples"), "-i bulletin.mp3 -f ogg -");
    let url = site.answer("/live", move |_, listener| {
        let _ = listener.write_all(&[b"HTTP/1.0 200 OK\r\ncontent-type: audio/ogg\r\n\r\n", &ogg[..]].concat());
        let _ = listener.read(&mut [0]);
    });
    let service = Service::start(folders[0].path(), &no_model_and(&[LOOPBACK]));
    service.add("/v1/streams", json!({"url": url, "live": true}));
    on_air(&service, 30.0);

    let service =
        Service::start(folders[1].path(), &no_model_and(&[LOOPBACK, ("AIRCHECK_MEDIA__FFMPEG", "no-ffmpeg")]));
    let live = service.add("/v1/streams", json!({"url": url, "live": true}));
    service.wait_for(&live, |source| source["last_error"].to_string().contains("ffmpeg"));
    let start = (Timestamp::now() + 2.seconds()).strftime("%T").to_string();
    let scheduled =
        service.add("/v1/streams", json!({"url": url, "start": start, "minutes": 0.1, "margin_after_seconds": 0}));
    service.wait_for(&scheduled, |source| source["items"] == 1);
    assert_eq!(service.get("/v1/broadcasts")["broadcasts"][0]["media_type"], "audio/ogg");
}

#[test]
fn a_long_upload_is_searchable_as_it_goes() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(
        data.path(),
        &[TINY, ("AIRCHECK_WHISPER__BATCH", "1"), ("AIRCHECK_DEFAULTS__RECOGNISER", "whisper")],
    );
    let path = service.upload_with("long.mp3", bulletin().repeat(20), &[("language", "en")]);
    service.wait_for("/v1/mentions?q=bridges", |found| found["total"] != 0);
    assert_eq!(service.get(&path)["stage"], "recognise");
}

#[test]
fn broadcasts_follow_each_other_without_a_lost_frame() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK, ("AIRCHECK_LIVE__BROADCAST_MINUTES", "0.5")]));
    let station = Station::start(&site, "/live", ICECAST, bulletin_on_air(0), 8.0);
    let source = service.add("/v1/streams", json!({"url": station.url, "live": true}));
    service.wait_for("/v1/broadcasts", |list| list["total"].as_u64() >= Some(3));
    service.change(Method::PATCH, &source, json!({"enabled": false}));
    service.wait_for("/v1/live", |live| live["total"] == 0);
    let mut all = service.list("/v1/broadcasts", "broadcasts");
    all.reverse();
    assert!(all.windows(2).all(|pair| pair[0]["continued_in"] == pair[1]["id"]), "{all:?}");
    assert!((28.0..38.0).contains(&seconds(&all[0], "duration")), "{}", all[0]);
    let joined = Vec::from_iter(all.iter().flat_map(|one| service.bytes(&format!("{}/media", broadcast_path(one)))));
    assert!(station.time_of(&joined) < 300.0 && joined.len() as f64 > 60.0 * BYTES_A_SECOND);
    assert_checks_clean(data.path());
}

#[test]
fn words_and_mentions_cross_a_cut_once() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &[HMM, LOOPBACK, ("AIRCHECK_LIVE__BROADCAST_MINUTES", "0.45")]);
    let alert = service.add("/v1/alerts", json!({"q": "the", "mode": "mentions"}));
    let station = Station::start(&site, "/live", ICECAST, bulletin_on_air(3), 1.0);
    let source = service.add("/v1/streams", json!({"url": station.url, "language": "en", "live": true}));
    service.wait_for("/v1/mentions?q=winter", |found| found["total"] == 1);
    send(service.request(Method::DELETE, &source));
    service.wait_for("/v1/status", |status| status["on_air"] == 0 && status["pending"] == 0);
    let all = service.list("/v1/broadcasts?sort=oldest", "broadcasts");
    let parts =
        Vec::from_iter(all.iter().map(|one| service.text(&format!("{}/transcript?format=txt", broadcast_path(one)))));
    assert!(parts[0].contains("bridges") && !parts[0].contains("winter"), "{parts:?}");
    assert!(word_error_rate(&script(), &parts.join(" ")) < 0.15, "{parts:?}");
    service.wait_for("/v1/tasks", |tasks| tasks["total"] == 0);
    assert_eq!(service.get(&alert)["hits"], service.get("/v1/mentions?q=the")["total"]);
}

#[test]
fn a_scheduled_recording_is_on_air_while_it_runs_and_goes_on_after_a_crash() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let settings = no_model_and(&[LOOPBACK]);
    let service = Service::start(data.path(), &settings);
    let station = Station::start(&site, "/live", ICECAST, bulletin_on_air(0), 1.0);
    let start = (Timestamp::now() + 4.seconds()).in_tz("Asia/Kathmandu").unwrap();
    let source = service.add("/v1/streams", json!({
        "url": site.put("/list", "200 OK\r\ncontent-type: audio/x-mpegurl", "#EXTM3U\r\n/live\r\n"), "name": "Six",
        "time_zone": "Asia/Kathmandu", "weekdays": [start.strftime("%a").to_string()], "start": start.strftime("%T").to_string(),
        "minutes": 0.3, "margin_before_seconds": 2, "margin_after_seconds": 1,
    }));
    let path = on_air(&service, 3.0);
    drop(service);
    let service = Service::start(data.path(), &settings);
    let aired_at = Timestamp::from_second(start.timestamp().as_second()).unwrap();
    let next_week = (aired_at + (7 * 24).hours() - 2.seconds()).to_string();
    service.wait_for(&source, |source| source["items"] == 1 && source["next_at"] == next_week);
    let [broadcast] = &service.list("/v1/broadcasts", "broadcasts")[..] else { panic!("there is not just one") };
    assert_eq!(
        [&broadcast["title"], &broadcast["programme"], &broadcast["aired_at"], &broadcast["live"]],
        [&json!("Six"), &json!("Six"), &json!(aired_at), &json!(false)]
    );
    assert!(seconds(broadcast, "duration") > 15.0 && clock_error(&service, &path, &station).abs() < 2.0, "{broadcast}");
}

#[test]
fn a_source_can_keep_its_words_for_longer_than_its_media() {
    let [data, folder] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let settings =
        no_model_and(&[("AIRCHECK_SOURCES__FOLDER_SECONDS", "0.1"), ("AIRCHECK_SOURCES__SETTLE_SECONDS", "0.1")]);
    std::fs::write(folder.path().join("six.mp3"), bulletin()).unwrap();
    std::fs::write(folder.path().join("six.srt"), evening_captions()).unwrap();
    let service = Service::start(data.path(), &settings);
    let other = accepted(service.captions("WEBVTT\n\n00:00.000 --> 00:01.000\nA tone.", Some(fixture("tone.mp3")), ""));
    let source = service.add("/v1/folders", json!({"path": folder.path()}));
    service.wait_for(&source, |source| source["items"] == 1);
    service.wait_until_idle();
    std::thread::sleep(Duration::from_secs(2));
    let found_with = |service: Service, limit: Value, is_done: fn(&Value) -> bool| {
        service.change(Method::PATCH, &source, limit);
        drop(service);
        let service = Service::start(data.path(), &settings);
        service.wait_for("/v1/mentions?q=cholera", is_done);
        service
    };
    let service = found_with(service, json!({"keep_media_days": 1e-6}), |found| {
        found["total"] == 1 && found["mentions"][0]["clip_url"].is_null()
    });
    let service = found_with(service, json!({"keep_days": 1e-6}), |found| found["total"] == 0);
    assert!(service.bytes(&format!("{other}/media")) == fixture("tone.mp3"));
    assert_checks_clean(data.path());
}
