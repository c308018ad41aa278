//! A collection brought in, browsed, changed and taken out again.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

const TABLE: &str = "Our tapes;;;;\r\n;;;;\r\nFile Name;ID;Title;Date;Tags;Shelf\r\n\
    six.mp3;007;Flut <in> \"Köln\";02.03.1999;flood, rhine;0012\r\nlate.srt;008;Late;c. 1987;;\r\n";

fn titles(service: &Service, query: &str) -> Vec<Value> {
    let found = service.list(&format!("/v1/broadcasts?sort=oldest&{query}"), "broadcasts");
    found.iter().map(|broadcast| broadcast["title"].clone()).collect()
}

fn collection() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("six.mp3", &bulletin());
    write("six.srt", evening_captions().as_bytes());
    write("late.srt", b"1\n00:00:01,000 --> 00:00:04,000\nComets pass tonight.\n");
    write("catalogue.csv", TABLE.as_bytes());
    folder
}

fn import(service: &Service, folder: &std::path::Path) {
    output(aircheck().arg("import").arg(folder).args(["--url", &service.url]));
    service.wait_until_idle();
}

#[test]
fn a_catalogue_is_imported_tried_and_browsed() {
    let (data, folder) = (tempfile::tempdir().unwrap(), collection());
    let service = Service::start(data.path(), &NO_MODEL);
    import(&service, folder.path());
    let flood = "Flut <in> \"Köln\"";
    let six = service.list("/v1/broadcasts?identifier=007", "broadcasts").remove(0);
    assert_eq!(
        json!([six["title"], six["aired_date"], six["tags"], six["metadata"]]),
        json!([flood, "1999-03-02", ["flood", "rhine"], {"Shelf": "0012"}])
    );
    for query in ["tag=RHINE", "q=koln+0012", "from=1999-01-01&to=1999-12-31"] {
        assert_eq!(titles(&service, query), [flood], "{query}");
    }
    let comet = service.list("/v1/search?q=comets", "hits").remove(0);
    assert_eq!((&comet["aired_date"], &comet["said_at"]), (&json!("1987~"), &Value::Null));
    assert_eq!(service.get("/v1/search?q=comets&tag=flood")["total"], 0);
    assert_eq!(service.get("/v1/search?q=Flut")["broadcasts"][0]["id"], six["id"]);
    assert_eq!(
        service.get("/v1/browse")["periods"],
        json!([{"value": "1987", "count": 1}, {"value": "1999", "count": 1}])
    );
    assert_eq!(service.get("/v1/broadcasts?chanel=CNN")["ignored_parameters"], json!(["chanel"]));

    let table = "identifier,channel,date\n007,WDR,\n008,WDR,the day after\n009,WDR,\n";
    for (query, changed) in [("?dry_run=true", 0), ("", 1)] {
        let report = send(service.request(Method::POST, &format!("/v1/catalogue{query}")).body(table)).1;
        assert_eq!(
            json!([report["updated"], report["errors"][0]["row"], report["unmatched"][0]["row"]]),
            json!([1, 3, 4])
        );
        assert_eq!(titles(&service, "channel=wdr").len(), changed);
    }
    assert_eq!(service.get("/v1/mentions?q=cholera&channel=WDR")["total"], 1);

    let path = broadcast_path(&six);
    let pbcore = service.text(&format!("{path}/export?format=pbcore"));
    service.change(Method::PATCH, &path, json!({"title": "Other", "tags": [], "metadata": {"Shelf": null}}));
    assert_eq!(send(service.request(Method::POST, "/v1/catalogue").body(pbcore)).1["updated"], 1);
    let back = service.get(&path);
    assert!(["title", "tags", "metadata", "aired_date"].iter().all(|name| back[name] == six[name]), "{back}");
    let stories = service.list(&format!("{path}/stories"), "stories").len();
    assert_eq!(service.list(&format!("{path}/export?format=iiif"), "structures").len(), stories);
    assert_eq!(service.list(&format!("{path}/export?format=chapters"), "chapters").len(), stories);
}

#[test]
fn an_export_is_imported_whole_without_a_recogniser() {
    let ([first, second, out], folder) = ([(); 3].map(|()| tempfile::tempdir().unwrap()), collection());
    let service = Service::start(first.path(), &[HMM]);
    import(&service, folder.path());
    let heard = service.upload_with("spoken.wav", fixture("question.wav"), &[("rights", "CC0"), ("aired_at", "2001")]);
    service.wait_until_idle();
    let six = broadcast_path(&service.list("/v1/broadcasts?identifier=007", "broadcasts")[0]);
    service.change(Method::PATCH, &format!("{six}/transcript"), service.correction(&six, "Kigali.", "Musanze."));
    let story = story_path(&service.list(&format!("{six}/stories"), "stories")[0]);
    service.change(Method::PATCH, &story, json!({"revision": service.get(&six)["revision"], "title": "Ours"}));
    service.change(Method::PATCH, &format!("{heard}/voices"), json!({"label": "S1", "name": "Caller"}));
    output(aircheck().arg("export").arg(out.path()).args(["--url", &service.url]));

    let other = Service::start(second.path(), &NO_MODEL);
    import(&other, out.path());
    import(&other, out.path());
    let contents = |service: &Service| {
        let content = |broadcast: &Value| {
            let path = broadcast_path(broadcast);
            let fields =
                "title identifier aired_at aired_date rights tags metadata language duration media_type file_name";
            let story = |story: &Value| json!([story["title"], story["start"], story["end"], story["summary"]]);
            let stories = Vec::from_iter(service.list(&format!("{path}/stories"), "stories").iter().map(story));
            let names = service.text(&format!("{path}/transcript?format=paragraphs"));
            json!([
                Vec::from_iter(fields.split(' ').map(|name| &broadcast[name])),
                service.results(&path),
                stories,
                names
            ])
        };
        Vec::from_iter(service.list("/v1/broadcasts?sort=oldest", "broadcasts").iter().map(content))
    };
    let (before, after) = (contents(&service), contents(&other));
    assert_eq!((before.len(), &before), (3, &after));
    let mention = other.list("/v1/mentions?q=Musanze", "mentions").remove(0);
    assert!(other.bytes(&format!("/v1/broadcasts/{}/media", mention["broadcast_id"].as_str().unwrap())) == bulletin());
    assert_checks_clean(second.path());
}

#[test]
fn the_trash_hides_and_gives_back_until_it_is_emptied_and_changes_have_their_keys() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(evening_captions(), None, "title=Six"));
    service.wait_until_idle();
    let counts = || {
        ["/v1/mentions?q=cholera", "/v1/search?q=cholera", "/v1/broadcasts", "/v1/broadcasts?trashed=true"]
            .map(|path| service.get(path)["total"].clone())
    };
    for (action, expected) in [("trash", [0, 0, 0, 1]), ("restore", [1, 1, 1, 0]), ("trash", [0, 0, 0, 1])] {
        service.change(Method::POST, &format!("{path}/{action}"), json!({}));
        assert_eq!(counts(), expected, "{action}");
    }

    let admin = new_key(data.path(), "admin");
    let expires_at = jiff::Timestamp::now() + jiff::SignedDuration::from_secs(6);
    let wanted = json!({"name": "Cataloguing", "role": "edit", "expires_at": expires_at});
    let key = send(service.call(Method::POST, "/v1/keys", wanted).bearer_auth(&admin)).1["key"].take();
    let rename = || service.call(Method::PATCH, &path, json!({"title": "Seven"})).bearer_auth(key.as_str().unwrap());
    assert_eq!(send(rename()).0, 200);
    let entry = send(service.request(Method::GET, "/v1/audit").bearer_auth(&admin)).1["entries"][0].take();
    assert_eq!(
        json!([entry["key_name"], entry["changes"]]),
        json!(["Cataloguing", {"title": {"before": "Six", "after": "Seven"}}])
    );
    std::thread::sleep(std::time::Duration::from_secs(7));
    assert_problem(rename(), 401, "unauthorized", "expired");
    drop(service);

    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_RETENTION__TRASH_DAYS", "0.00001")]));
    let started = std::time::Instant::now();
    while send(service.request(Method::GET, &path).bearer_auth(&admin)).0 != 404 {
        assert!(started.elapsed() < crate::process::PATIENCE);
        pause_since(started);
    }
}
