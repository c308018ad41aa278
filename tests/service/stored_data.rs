//! Data folders as earlier versions left them. Each has `answers.json`, with what its version said about it.

use std::process::Command;

use serde_json::Value;

use crate::harness::*;

/// Later versions may add fields.
fn holds(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(_), Value::Object(then)) => then.iter().all(|(name, then)| holds(&now[name], then)),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| holds(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn every_stored_archive_opens_whole() {
    let archives: Vec<_> = project_file("tests/fixtures/archives").read_dir().unwrap().flatten().collect();
    assert!(!archives.is_empty());
    for archive in archives {
        let data = tempfile::tempdir().unwrap();
        output(Command::new("cp").arg("-R").arg(archive.path().join(".")).arg(data.path()));
        let then: Value = serde_json::from_slice(&std::fs::read(data.path().join("answers.json")).unwrap()).unwrap();
        let service = Service::start(data.path(), &[TINY]);
        let request =
            |path: &str| service.request(reqwest::Method::GET, path).bearer_auth(then["key"].as_str().unwrap());
        while send(request("/v1/status")).1["pending"].as_u64().unwrap() > 0 {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        for (path, answer) in then["answers"].as_object().unwrap() {
            let mut now = send(request(path)).1;
            // A version that did not search outside the stories found less.
            if let Some(hits) = now.get_mut("hits").and_then(Value::as_array_mut) {
                let was_found =
                    |hit: &Value| answer["hits"].as_array().unwrap().iter().any(|old| old["id"] == hit["id"]);
                hits.retain(|hit| hit["outside_story"] != true || was_found(hit));
            }
            assert!(holds(&now, answer), "{path} was {answer}, and is {now}");
        }
        for path in then["playable"].as_array().unwrap() {
            assert!(
                request(path.as_str().unwrap()).send().unwrap().error_for_status().unwrap().bytes().unwrap().len()
                    > 1000
            );
        }
        assert_checks_clean(data.path());
    }
}
