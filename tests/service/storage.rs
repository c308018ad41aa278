//! A disk that is wholly full, missing media, a restore that was cut off, and an index that cannot be read.

use std::fs;
use std::path::Path;
use std::process::Command;

use reqwest::Method;

use crate::harness::*;

/// The test runs itself again in a mount namespace of its own, where this variable names a small disk.
const SMALL_DISK: &str = "TEST_SMALL_DISK";

#[test]
fn on_a_full_disk_the_service_starts_searches_and_deletes() {
    let Some(disk) = std::env::var_os(SMALL_DISK) else {
        let in_namespace = || {
            let mut unshare = Command::new("unshare");
            unshare.args(["--map-root-user", "--mount"]);
            unshare
        };
        if !in_namespace().arg("true").status().is_ok_and(|status| status.success()) {
            return eprintln!("skipped: this system lets no test mount a disk of its own");
        }
        let folder = tempfile::tempdir().unwrap();
        let script = format!(r#"mount -t tmpfs -o size=40m tmpfs "${SMALL_DISK}" && exec "$0" on_a_full_disk"#);
        let own = std::env::current_exe().unwrap();
        let report = output(in_namespace().args(["sh", "-c", &script]).arg(own).env(SMALL_DISK, folder.path()));
        return assert!(report.contains("1 passed"), "{report}");
    };
    let data = Path::new(&disk).join("data");
    let settings = no_model_and(&[("AIRCHECK_LIMITS__MIN_FREE_MB", "1")]);
    let fill = |name: &str| assert!(fs::write(Path::new(&disk).join(name), vec![1; 41 << 20]).is_err());
    let service = Service::start(&data, &settings);
    let paths = ["", "\n", "\n\n"].map(|more| accepted(service.captions(evening_captions() + more, None, "")));
    service.wait_until_idle();
    assert!(service.stop().success());

    fill("before the start");
    let service = Service::start(&data, &settings);
    for (deleted, path) in paths.iter().enumerate().take(2) {
        assert_eq!(service.get("/v1/mentions?q=goodbye")["total"], 3 - deleted);
        fill(&deleted.to_string());
        assert_eq!(send(service.request(Method::DELETE, path)).0, 204);
        service.wait_until_idle();
    }
    assert_eq!(service.get("/v1/mentions?q=goodbye")["total"], 1);
}

#[test]
fn a_missing_media_file_is_named_and_another_upload_mends_it() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let path = accepted(service.captions(evening_captions(), Some(bulletin()), ""));
    service.wait_until_idle();
    let story = story_path(&service.list(&format!("{path}/stories"), "stories")[0]);
    let routes = [format!("{path}/media"), format!("{path}/sound"), story + "/clip"];
    fs::remove_dir_all(data.path().join("media")).unwrap();
    for route in &routes {
        assert_problem(service.request(Method::GET, route), 404, "no_media", "file media/");
    }
    assert_eq!(send(service.form("news.mp3", bulletin(), &[])).0, 200);
    assert_eq!(routes.map(|route| send(service.request(Method::GET, &route)).0), [200; 3]);
}

#[test]
#[cfg_attr(not(fail_points), ignore = "release builds have no fail points")]
fn a_restore_that_was_cut_off_is_refused_until_it_is_finished() {
    let [data, backup] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    Service::start(data.path(), &NO_MODEL).upload("tone.mp3", fixture("tone.mp3"));
    output(on(data.path(), &["backup"]).arg(backup.path()));
    let serve = ["serve", "--listen", "127.0.0.1:0"];
    for turn in 0..2 {
        let restored = tempfile::tempdir().unwrap();
        let crash = format!("rename={turn}*off->return(crash)");
        assert!(
            !on(restored.path(), &["restore"]).arg(backup.path()).env("FAILPOINTS", crash).status().unwrap().success()
        );
        assert_fails(on(restored.path(), &serve).envs(NO_MODEL), "run aircheck restore again");
        output(on(restored.path(), &["restore"]).arg(backup.path()));
        assert_eq!(Service::start(restored.path(), &NO_MODEL).get("/v1/status")["broadcasts"], 1);
    }
    fs::remove_file(data.path().join("aircheck.db")).unwrap();
    assert_fails(on(data.path(), &serve).envs(NO_MODEL), "media but no database");
}

#[test]
fn an_error_of_the_system_keeps_the_index_and_silent_damage_is_found_in_the_background() {
    let data = tempfile::tempdir().unwrap();
    let index = data.path().join("index");
    let service = Service::start(data.path(), &NO_MODEL);
    accepted(service.captions(evening_captions(), None, ""));
    service.wait_until_idle();
    assert!(service.stop().success());

    // A link to itself gives an error that says nothing of the index's content, also to root.
    for name in ["stamp", "meta.json"] {
        let [file, aside] = [index.join(name), data.path().join(name)];
        fs::rename(&file, &aside).unwrap();
        std::os::unix::fs::symlink(name, &file).unwrap();
        assert_fails(on(data.path(), &["serve", "--listen", "127.0.0.1:0"]).envs(NO_MODEL), "symbolic links");
        fs::rename(&aside, &file).unwrap();
    }
    let service = Service::start(data.path(), &NO_MODEL);
    assert!(!service.process.log().contains("rebuilding"));

    let files = index.read_dir().unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|kind| kind == "term")) {
        let dictionary = fs::OpenOptions::new().write(true).open(&file).unwrap();
        std::os::unix::fs::FileExt::write_all_at(&dictionary, &[0; 16], 40).unwrap();
    }
    service.process.wait_for_log("rebuilding the index").unwrap();
    service.wait_for("/v1/mentions?q=goodbye", |found| found["total"] == 1);
}
