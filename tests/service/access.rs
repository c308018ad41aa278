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
                assert_eq!(send(request()).0, 200);
                open.push(path.clone());
                continue;
            }
            for (request, cause) in [(request(), "Bearer"), (request().bearer_auth("guess"), "not the service's key")] {
                let (status, body) = send(request);
                assert!(status == 401 && body.to_string().contains(cause), "{method} {path}: {body}");
            }
            let (status, body) = send(request().bearer_auth("secret"));
            assert!(
                [200, 400, 422].contains(&status) || body["detail"].as_str().unwrap().ends_with("the id x"),
                "{method} {path}: {body}"
            );
        }
    }
    open.sort();
    assert_eq!(open, ["/healthz", "/openapi.json", "/readyz"]);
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
