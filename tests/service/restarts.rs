//! Nothing accepted is lost or done twice, however the process ends.

use std::time::Duration;

use serde_json::Value;

use crate::harness::*;

/// Small batches, so that there are many commits to die between.
const SMALL_BATCHES: [(&str, &str); 3] = [TINY, ("AIRCHECK_WHISPER__BATCH", "1"), ("AIRCHECK_QUEUE__THREADS", "1")];

fn recordings() -> [Vec<u8>; 2] {
    [bulletin().repeat(2), bulletin()]
}

#[test]
fn kills_and_shutdowns_change_nothing_in_the_results() {
    let undisturbed = tempfile::tempdir().unwrap();
    let service = Service::start(undisturbed.path(), &SMALL_BATCHES[..2]);
    let paths = recordings().map(|bytes| service.upload("news.mp3", bytes));
    service.wait_until_idle();
    let expected = paths.map(|path| service.results(&path));
    assert!(expected.iter().all(|[status, ..]| status == "ready"));
    drop(service);

    let data = tempfile::tempdir().unwrap();
    let start = || Service::start(data.path(), &SMALL_BATCHES);
    // Each is killed the moment it has answered.
    let paths = recordings().map(|bytes| start().upload("news.mp3", bytes));
    let words = |transcript: &Value| transcript["words"].as_array().unwrap().len();
    let transcript = format!("{}/transcript", paths[0]);

    let after_one_batch = words(&start().wait_for(&transcript, |so_far| words(so_far) > 0));
    assert!(after_one_batch < words(&expected[0][2]));
    let service = start();
    assert!(words(&service.get(&transcript)) >= after_one_batch);
    service.wait_for(&paths[0], |broadcast| broadcast["status"] != "queued");
    assert!(service.stop().success());

    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..6 {
        let _killed = start();
        std::thread::sleep(Duration::from_millis(random.u64(0..4000)));
    }

    let service = start();
    service.wait_until_idle();
    assert_eq!(paths.map(|path| service.results(&path)), expected);
    assert_eq!(
        (&service.get("/v1/broadcasts")["total"], &service.get("/v1/search?q=telescope")["total"]),
        (&2.into(), &3.into())
    );

    drop(service);
    std::fs::remove_dir_all(data.path().join("index")).unwrap();
    let service = start();
    service.wait_until_idle();
    assert_eq!(service.get("/v1/search?q=telescope")["total"], 3);
}

#[test]
fn uploads_wait_for_a_missing_model_and_the_status_says_why() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = service.upload("tone.mp3", fixture("tone.mp3"));
    let status = service.wait_for("/v1/status", |status| status["model"]["state"] == "failed");
    assert!(status["pending"] == 1 && status["waiting_for"].as_str().unwrap().contains("nobody/nothing"), "{status}");
    assert_eq!((&service.get(&path)["status"], &service.get("/readyz")["status"]), (&"queued".into(), &"ok".into()));
    drop(service);

    let service = Service::start(data.path(), &[TINY]);
    service.wait_until_idle();
    assert_eq!(service.get(&path)["status"], "ready");
    assert!(service.list(&format!("{path}/transcript"), "words").is_empty());
}
