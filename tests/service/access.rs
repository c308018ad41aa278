//! Keys, roles and origins, on a running service.

use std::io::Read;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;

const ROLES: [&str; 4] = ["read", "edit", "write", "admin"];

const EDITED: [&str; 7] = ["broadcasts", "stories", "catalogue", "pairings", "articles", "vocabulary", "speakers"];

/// The policy, stated apart from the code that enforces it. `None` is open to all.
fn least_role(method: &str, path: &str) -> Option<&'static str> {
    match (method, path) {
        ("get", "/healthz" | "/readyz" | "/openapi.json") | ("get" | "delete", "/v1/session") => None,
        (_, "/v1/keys" | "/v1/keys/{id}" | "/v1/audit") => Some("admin"),
        ("get", "/shared/{id}" | "/shared/{id}/clip" | "/v1/alerts/{id}/hits/{hit}/clip.mp3") => None,
        ("get", "/v1/alerts/{id}/feed" | "/v1/alerts/{id}/hits/{hit}/clip.wav") => None,
        ("put", "/v1/models") => Some("admin"),
        ("post" | "patch" | "delete", "/v1/folders" | "/v1/folders/{id}") => Some("admin"),
        _ if ["alerts", "feeds", "folders", "streams"].contains(&path.split('/').nth(2).unwrap_or_default()) => {
            Some("write")
        }
        (_, "/v1/shares" | "/v1/shares/{id}") => Some("edit"),
        ("get", _) | ("post", "/v1/search" | "/v1/session" | "/mcp") => Some("read"),
        ("delete", "/v1/stories/{id}") => Some("edit"),
        ("delete", _) | ("post", "/v1/broadcasts/{id}/trash") => Some("write"),
        _ if EDITED.contains(&path.split('/').nth(2).unwrap_or_default()) => Some("edit"),
        _ => Some("write"),
    }
}

#[test]
fn every_documented_route_admits_exactly_its_roles() {
    let data = tempfile::tempdir().unwrap();
    let keys = ROLES.map(|role| new_key(data.path(), role));
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_API_KEY", "secret")]));
    let callers = [
        ("", None),
        ("guess", None),
        (&keys[0], Some(0)),
        (&keys[1], Some(1)),
        (&keys[2], Some(2)),
        (&keys[3], Some(3)),
        ("secret", Some(3)),
    ];
    let mut routes = 0;
    for (path, methods) in service.get("/openapi.json")["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let role = least_role(method, path);
            let least = operation["security"].as_array().and_then(|all| all.last()?["key"][0].as_str());
            assert_eq!(least, role, "{method} {path}");
            for (key, rank) in callers {
                let request = service.request(method.to_uppercase().parse().unwrap(), &path.replace("{id}", "x"));
                let response = if key.is_empty() { request } else { request.bearer_auth(key) }.send().unwrap();
                let status = response.status().as_u16();
                // An event stream has no end to wait for.
                let body = if status < 300 { String::new() } else { response.text().unwrap() };
                let is_right = match rank {
                    _ if rank >= ROLES.iter().position(|&known| Some(known) == role) => {
                        [200, 204, 400, 422].contains(&status) || status == 404 && body.contains(" id")
                    }
                    None => status == 401 && body.contains("Bearer"),
                    Some(_) => status == 403 && body.contains(role.unwrap()),
                };
                assert!(is_right, "{method} {path} at rank {rank:?}: {status} {body}");
            }
            routes += 1;
        }
    }
    assert!(routes > 40, "{routes}");
}

#[test]
fn a_revoked_key_stops_at_once_and_no_key_is_logged_or_stored() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &no_model_and(&[("RUST_LOG", "trace,tantivy=off")]));
    let get = |path| service.request(Method::GET, path);
    let keyless = service.request(Method::POST, "/v1/session").send().unwrap().headers()["set-cookie"].clone();
    let admin = new_key(data.path(), "admin");
    assert_eq!(send(get("/v1/status").header("cookie", keyless)).0, 401);

    let add =
        service.request(Method::POST, "/v1/keys").bearer_auth(&admin).json(&json!({"name": "App", "role": "read"}));
    let (status, reader) = send(add);
    let key = reader["key"].as_str().unwrap();
    let signed_in = service.request(Method::POST, "/v1/session").bearer_auth(key).send().unwrap();
    let cookie = signed_in.headers()["set-cookie"].to_str().unwrap().split(';').next().unwrap();
    assert_eq!((status, &send(get("/v1/session").header("cookie", cookie)).1["role"]), (201, &json!("read")));
    assert_problem(get("/v1/keys").header("cookie", cookie), 403, "forbidden", "admin");
    let mut events = get("/v1/events").bearer_auth(key).send().unwrap().error_for_status().unwrap();

    let revoke = service.request(Method::DELETE, &format!("/v1/keys/{}", reader["id"].as_str().unwrap()));
    assert_eq!(send(revoke.bearer_auth(&admin)).0, 204);
    assert_problem(get("/v1/status").bearer_auth(key), 401, "unauthorized", "revoked");
    assert_eq!(send(get("/v1/status").header("cookie", cookie)).0, 401);
    events.read_to_end(&mut Vec::new()).unwrap();

    let listed: Value = send(get("/v1/keys").bearer_auth(&admin)).1;
    output(&mut on(data.path(), &["keys", "revoke", listed["keys"][0]["id"].as_str().unwrap()]));
    assert_eq!(output(&mut on(data.path(), &["keys", "list"])).matches("\trevoked\t").count(), 2);
    assert_eq!([send(get("/v1/status").bearer_auth(&admin)).0, send(get("/v1/status")).0], [401, 401]);

    let stored = ["aircheck.db", "aircheck.db-wal"].map(|name| std::fs::read(data.path().join(name)).unwrap()).concat();
    let traces = format!("{listed}{}{}", service.process.log(), String::from_utf8_lossy(&stored));
    assert!(traces.contains("uri=/v1/keys"));
    assert!([&admin, key, cookie].iter().all(|secret| !traces.contains(&secret[20..])));
}

#[test]
fn listed_origins_may_call_and_others_may_not() {
    let (data, listed) = (tempfile::tempdir().unwrap(), "https://news.example.org");
    let origins = ("AIRCHECK_SERVER__CORS_ORIGINS", "https://News.example.org/, http://localhost:3000");
    for (settings, expected) in [(vec![origins], Some(listed)), (vec![], None)] {
        let service =
            Service::start(data.path(), &no_model_and(&[&settings[..], &[("AIRCHECK_API_KEY", "k")]].concat()));
        for method in [Method::OPTIONS, Method::GET] {
            let allowed = |origin| {
                let request = service.request(method.clone(), "/v1/status").header("origin", origin);
                let response = request.header("access-control-request-method", "GET").send().unwrap();
                assert!(!response.headers().contains_key("access-control-allow-credentials"));
                response.headers().get("access-control-allow-origin").map(|value| value.to_str().unwrap().to_owned())
            };
            assert_eq!((allowed(listed).as_deref(), allowed("https://example.org")), (expected, None));
        }
    }
}

#[test]
fn a_cookie_works_on_the_own_page_until_it_is_given_back_or_the_key_changes() {
    let data = tempfile::tempdir().unwrap();
    let start = |key| Service::start(data.path(), &[NO_MODEL[0], NO_MODEL[1], ("AIRCHECK_API_KEY", key)]);
    let service = start("secret");
    let [first, second] = [(); 2].map(|()| {
        let answer = service.request(Method::POST, "/v1/session").bearer_auth("secret").send().unwrap();
        let (cookie, rules) = answer.headers()["set-cookie"].to_str().unwrap().split_once(';').unwrap();
        assert!(rules.contains("HttpOnly; SameSite=Strict"));
        format!("other=1; {cookie}")
    });
    let read = |service: &Service, cookie| send(service.request(Method::GET, "/v1/status").header("cookie", cookie)).0;
    let write = |name, value| {
        send(service.form("a.mp3", fixture("tone.mp3"), &[]).header("cookie", &first).header(name, value)).0
    };
    assert_eq!([write("origin", "http://127.0.0.1:1"), write("sec-fetch-site", "same-site")], [403, 403]);
    assert_eq!([write("origin", &service.url), write("sec-fetch-site", "same-origin")], [202, 200]);
    assert_eq!(send(service.request(Method::POST, "/v1/session").header("cookie", &first)).0, 401);
    send(service.request(Method::DELETE, "/v1/session").header("cookie", &first));
    assert_eq!([read(&service, &first), read(&service, &second)], [401, 200]);
    drop(service);
    assert_eq!(read(&start("another"), &second), 401);
}

#[test]
fn without_a_key_foreign_hosts_and_origins_are_refused() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    assert_problem(
        service.request(Method::GET, "/v1/status").header("host", "example.org"),
        403,
        "foreign_host",
        "AIRCHECK_API_KEY",
    );
    let upload = service.form("a.mp3", fixture("tone.mp3"), &[]);
    assert_problem(upload.header("origin", "https://example.org"), 403, "foreign_origin", "example.org");
    assert_eq!(service.get("/v1/status")["broadcasts"], 0);
}
