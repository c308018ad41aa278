//! The key and the loopback rule, on a running service.

use reqwest::Method;

use crate::harness::*;

#[test]
fn every_documented_route_exists_and_needs_the_key_unless_it_is_a_probe() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[NO_MODEL[0], NO_MODEL[1], ("AIRCHECK_API_KEY", "secret")]);
    assert_problem(service.request(Method::GET, "/v1/status"), 401, "unauthorized", "Bearer");
    let mut open = Vec::new();
    for (path, methods) in service.get("/openapi.json")["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let request = || service.request(method.to_uppercase().parse().unwrap(), &path.replace("{id}", "x"));
            if operation["security"].is_null() {
                assert!([200, 204].contains(&send(request()).0));
                open.push(path.clone());
                continue;
            }
            for (request, cause) in [(request(), "Bearer"), (request().bearer_auth("guess"), "not the service's key")] {
                let (status, body) = send(request);
                assert!(status == 401 && body.to_string().contains(cause), "{method} {path}: {body}");
            }
            let response = request().bearer_auth("secret").send().unwrap();
            let status = response.status().as_u16();
            // An event stream has no end to wait for.
            let body: serde_json::Value = if status < 300 { Default::default() } else { response.json().unwrap() };
            assert!(
                [200, 204, 400, 422].contains(&status) || body["detail"].as_str().unwrap().ends_with("the id x"),
                "{method} {path}: {body}"
            );
        }
    }
    open.sort();
    assert_eq!(open, ["/healthz", "/openapi.json", "/readyz", "/v1/session", "/v1/session"]);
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
