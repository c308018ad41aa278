//! Backup, restore, reindex and check, mostly beside a running service.

use std::fs;
use std::path::{Path, PathBuf};

use reqwest::Method;

use crate::harness::*;
use crate::ledger::Ledger;

fn filled(data: &Path) -> (Service, Ledger) {
    let (service, mut ledger) = (Service::start(data, &NO_MODEL), Ledger::new(0));
    let first = [false, false, true].map(|is_article| ledger.upload(&service, is_article).unwrap())[0];
    ledger.edit(&service, first).unwrap();
    ledger.audit(&service);
    (service, ledger)
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn faults(data: &Path) -> String {
    let ended = on(data, &["check"]).output().unwrap();
    assert_eq!(ended.status.code(), Some(1));
    String::from_utf8(ended.stdout).unwrap()
}

#[test]
fn a_backup_taken_under_load_restores_whole() {
    let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let [data, backup, restored] = folders.each_ref().map(|folder| folder.path());
    let (service, mut ledger) = filled(data);
    let back_up = || output(on(data, &["backup"]).arg(backup));
    assert_eq!(
        [back_up(), back_up()],
        ["2 broadcasts; 2 media files copied\n", "2 broadcasts; 0 media files copied\n"]
    );
    ledger.upload(&service, false).unwrap();
    std::thread::scope(|threads| {
        let (backups, mut other, mut random) =
            (threads.spawn(|| [(); 5].map(|()| back_up())), Ledger::new(1), fastrand::Rng::with_seed(1));
        while !backups.is_finished() {
            other.do_anything(&service, &mut random).unwrap();
        }
    });

    assert_fails(on(data, &["restore"]).arg(backup), "another aircheck process");
    assert_fails(on(data, &["backup"]).arg(data), "not empty");
    assert_fails(on(restored, &["backup"]).arg(backup), "no archive");
    drop(service);
    assert_fails(on(data, &["restore"]).arg(backup), "holds an archive");
    output(on(restored, &["restore"]).arg(backup));
    ledger.audit(&Service::start(restored, &NO_MODEL));
    assert_checks_clean(restored);
}

#[test]
fn check_finds_damage_and_the_index_is_rebuilt_with_or_without_a_service() {
    let folder = tempfile::tempdir().unwrap();
    let (data, index) = (folder.path(), folder.path().join("index"));
    let (service, mut ledger) = filled(data);
    assert_fails(on(data, &["serve", "--listen", "127.0.0.1:0"]).envs(NO_MODEL), "another aircheck process");
    output(&mut on(data, &["reindex"]));
    ledger.audit(&service);

    // A merge may write into it just now.
    while fs::remove_dir_all(&index).is_err() {}
    ledger.upload(&service, true).unwrap();
    ledger.audit(&service);
    assert_checks_clean(data);
    assert!(service.stop().success());

    for is_mended_by_command in [true, false] {
        for file in files(&index).iter().filter(|file| file.extension().is_some_and(|kind| kind == "store")) {
            fs::write(file, [&b"damage"[..], &fs::read(file).unwrap()[6..]].concat()).unwrap();
        }
        assert!(faults(data).contains(".store is damaged"));
        if is_mended_by_command {
            output(&mut on(data, &["reindex"]));
            assert_checks_clean(data);
        }
        ledger.audit(&Service::start(data, &NO_MODEL));
    }

    let media = files(&data.join("media"));
    fs::write(&media[0], "rot").unwrap();
    fs::rename(&media[1], media[1].with_extension("moved")).unwrap();
    let found = faults(data);
    assert!(["it is damaged", "No such file", "belongs to no broadcast"].iter().all(|fault| found.contains(fault)));
}

#[tokio::test]
async fn deleting_a_broadcast_leaves_nothing_of_it() {
    let data = tempfile::tempdir().unwrap();
    std::thread::scope(|threads| {
        threads.spawn(|| {
            let service = Service::start(data.path(), &[TINY]);
            let id = send(service.captions(evening_captions(), Some(bulletin()), "")).1["id"].clone();
            service.wait_until_idle();
            assert_eq!(service.get("/v1/search?q=interest+rates")["hits"][0]["broadcast_id"], id);
            send(service.request(Method::DELETE, &format!("/v1/broadcasts/{}", id.as_str().unwrap())));
            assert_eq!(service.get("/v1/search?q=interest+rates")["total"], 0);
        });
    });
    assert_eq!(files(&data.path().join("media")), [] as [PathBuf; 0]);
    let database = sqlx::SqlitePool::connect(data.path().join("aircheck.db").to_str().unwrap()).await.unwrap();
    for table in ["broadcasts", "jobs", "words", "segments", "stories", "vectors", "captions", "waveforms"] {
        let any = sqlx::query(sqlx::AssertSqlSafe(format!("SELECT 1 FROM {table}")));
        assert!(any.fetch_optional(&database).await.unwrap().is_none(), "{table}");
    }
}
