//! Feeds as publishers really serve them, and other ways to name what is to be fetched.

use std::io::Write;

use reqwest::Method;
use serde_json::json;

use crate::harness::*;
use crate::site::*;

fn episode(site: &Site, day: u8) -> String {
    let url = site.put(&format!("/{day}.mp3"), "200 OK", [fixture("tone.mp3"), vec![0; day.into()]].concat());
    item(day, &format!(r#"<enclosure url="{url}"/>"#))
}

#[track_caller]
fn wait_for_days(service: &Service, days: &[u8]) {
    let list = service.wait_for("/v1/broadcasts", |list| list["total"].as_u64() >= Some(days.len() as u64));
    let mut titles = Vec::from_iter(
        list["broadcasts"].as_array().unwrap().iter().map(|one| one["title"].as_str().unwrap().to_owned()),
    );
    titles.sort();
    assert_eq!(titles, Vec::from_iter(days.iter().map(|day| format!("Day {day}"))));
}

#[test]
fn a_paged_feed_goes_back_as_far_as_its_backlog_and_lost_episodes_can_be_taken_again() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let page = |path: &str, next: &str, days: [u8; 2]| {
        let link = format!(r#"<a:link xmlns:a="http://www.w3.org/2005/Atom" rel="next" href="{next}"/>"#);
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(rss(&[link, episode(&site, days[0]), episode(&site, days[1])]).as_bytes()).unwrap();
        site.put(path, "200 OK\r\ncontent-encoding: gzip", packed.finish().unwrap())
    };
    page("/2", "/3", [4, 3]);
    page("/3", "/1", [2, 1]);
    let feed = service.add("/v1/feeds", json!({"url": page("/1", "/2", [6, 5]), "backlog": 1}));
    service.wait_for(&feed, |feed| feed["last_success_at"].is_string());
    wait_for_days(&service, &[6]);
    assert!(site.asked("/2").is_empty());
    service.change(Method::PATCH, &feed, json!({"backlog": 5}));
    wait_for_days(&service, &[2, 3, 4, 5, 6]);

    service.wait_for(&feed, |feed| feed["next_at"].is_string());
    let latest = &service.list("/v1/broadcasts", "broadcasts")[0];
    send(service.request(Method::DELETE, &format!("/v1/broadcasts/{}", latest["id"].as_str().unwrap())));
    assert_eq!(send(service.request(Method::POST, &format!("{feed}/retake"))).0, 202);
    wait_for_days(&service, &[2, 3, 4, 5, 6]);
    assert_eq!(site.asked("/6.mp3").len(), 1);
}

#[test]
fn a_password_goes_to_its_origin_alone_and_one_item_holds_up_no_other() {
    let (data, site, other) = (tempfile::tempdir().unwrap(), Site::start(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let items = [
        episode(&site, 1),
        episode(&site, 2),
        episode(&other, 3),
        item(4, r#"<enclosure url="/hop/15" type="audio/mpeg"/>"#),
    ];
    site.put("/1.mp3", "429 Slow\r\nretry-after: 7200", "");
    site.put("/hop/0", "200 OK", fixture("tone.flac"));
    for hop in 1..=15 {
        site.put(
            &format!("/hop/{hop}"),
            &format!("302 Found\r\nlocation: {}", site.url(&format!("/hop/{}", hop - 1))),
            "",
        );
    }
    let feed =
        service.add("/v1/feeds", json!({"url": site.put("/feed", "200 OK", rss(&items)).replace("//", "//me:hush@")}));
    wait_for_days(&service, &[2, 3, 4]);
    let has_login = |site: &Site, path| site.asked(path).last().unwrap().headers.contains_key("authorization");
    assert!(has_login(&site, "/2.mp3") && has_login(&site, "/hop/0") && !has_login(&other, "/3.mp3"));
    assert!(!["/v1/feeds", "/v1/feeds/opml"].iter().any(|path| service.text(path).contains("hush")));
    service.change(Method::PATCH, &feed, json!({"url": service.get(&feed)["url"]}));
    let asked = site.wait_for("/feed", 2);
    assert_eq!(asked[0].headers["authorization"], asked[1].headers["authorization"]);
}

#[test]
fn feeds_come_and_go_as_opml_and_a_recording_by_its_address() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let import = |list: String| send(service.request(Method::POST, "/v1/feeds/opml").body(list)).1;
    let url = site.put("/feed?a=1&b=2", "200 OK", rss(&[]));
    let first = import(format!(
        "<opml><body><outline><outline text='Q&A' xmlUrl='{url}'/></outline><outline xmlUrl='x'/></body></opml>"
    ));
    assert_eq!([&first["feeds"][0]["name"], &first["feeds"][0]["url"]], ["Q&A", &url]);
    assert!(first["refused"][0].as_str().unwrap().starts_with("Feed 2: "), "{first}");
    let again = import(service.text("/v1/feeds/opml"));
    assert!(
        again["feeds"] == json!([]) && again["refused"][0].as_str().unwrap().contains("a source already"),
        "{again}"
    );

    let fetch = |url: String| service.call(Method::POST, "/v1/broadcasts", json!({"url": url, "language": "auto"}));
    let broadcast = service.get(&accepted(fetch(site.put("/six_20240314_1830.flac", "200 OK", fixture("tone.flac")))));
    assert_eq!((&broadcast["aired_at"], &broadcast["language_given"]), (&json!("2024-03-14T18:30:00Z"), &json!(false)));
    assert!(send(fetch(site.url("/none"))).1["detail"].as_str().unwrap().contains("404"));
}

#[test]
fn a_webhook_that_is_gone_gets_nothing_more_until_its_address_changes() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let alert = service.add("/v1/alerts", json!({"q": "floods", "webhook_url": site.put("/gone", "410 Gone", "")}));
    let report = |number: u8| {
        service.add("/v1/articles", json!({"title": "Floods", "text": format!("Floods close road {number}.")}))
    };
    report(1);
    site.wait_for("/gone", 1);
    report(2);
    service.wait_for(&format!("{alert}/hits"), |hits| hits.to_string().contains("was not sent"));
    service.change(Method::PATCH, &alert, json!({"webhook_url": site.put("/new", "200 OK", "")}));
    report(3);
    assert_eq!((site.wait_for("/new", 1).len(), site.asked("/gone").len()), (1, 1));
}
