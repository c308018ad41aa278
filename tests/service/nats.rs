//! Recognition by workers, through a real NATS server.

use std::path::Path;
use std::process::Command;

use rustix::process::Signal;

use crate::harness::*;
use crate::process::Process;

const PASSWORD: &str = "007 p@ss";
const SMALL_BATCHES: [(&str, &str); 2] = [TINY, ("AIRCHECK_WHISPER__BATCH", "1")];

/// Its messages are far smaller than a batch.
fn nats(folder: &Path, address: &str) -> (Process, String) {
    let access = format!("authorization {{ user: news, password: {PASSWORD:?} }}");
    let settings = format!("listen: {address:?}\nmax_payload: 64KB\njetstream {{ store_dir: {folder:?} }}\n{access}");
    std::fs::write(folder.join("nats.conf"), settings).unwrap();
    let server = Process::start(Command::new(installed("nats-server")).arg("-c").arg(folder.join("nats.conf")));
    let address = server.wait_for_log("Listening for client connections on ").unwrap();
    server.wait_for_log("Server is ready").unwrap();
    (server, address)
}

fn worker(address: &str, password: &str) -> Command {
    let mut command = aircheck();
    command.args(["worker", "--nats", &format!("nats://{address}")]);
    command.envs([("AIRCHECK_NATS__USER", "news"), ("AIRCHECK_NATS__PASSWORD", password)]);
    command
}

#[test]
fn workers_give_the_same_transcript_though_one_dies_one_hangs_and_the_server_loses_all() {
    let [alone, data, first_store, second_store] = [(); 4].map(|()| tempfile::tempdir().unwrap());
    let recording = || [bulletin(), fixture("german.mp3"), bulletin(), bulletin()].concat();
    let service = Service::start(alone.path(), &SMALL_BATCHES);
    let path = service.upload("news.mp3", recording());
    service.wait_until_idle();
    let expected = service.results(&path);
    assert_eq!(expected[0], "ready");
    drop(service);

    let (server, address) = nats(first_store.path(), "127.0.0.1:-1");
    assert_fails(&mut worker(&address, "wrong"), "credentials");
    let url = format!("nats://news:007%20p%40ss@{address}");
    let service = Service::start(data.path(), &[&SMALL_BATCHES[..], &[("AIRCHECK_NATS__URL", &url)]].concat());
    let path = service.upload("news.mp3", recording());
    service.wait_for("/v1/status", |status| status["waiting_for"].to_string().contains("no worker is in touch"));

    let busy_worker = || {
        let worker = Process::start(&mut worker(&address, PASSWORD));
        (worker.wait_for_log("recognising").unwrap(), worker)
    };
    drop(busy_worker());
    let (its_batch, hanging) = busy_worker();
    hanging.signal(Signal::STOP);
    let (_, steady) = busy_worker();
    steady.wait_for_log(&its_batch).unwrap();
    hanging.signal(Signal::CONT);
    service.wait_for("/v1/status", |status| status["pending"] == 0);
    assert_eq!(service.results(&path), expected);

    send(service.request(reqwest::Method::POST, &format!("{path}/reprocess")));
    service.wait_for(&path, |broadcast| broadcast["stage"] == "recognise");
    drop(server);
    let _server = nats(second_store.path(), &address);
    service.wait_for("/v1/status", |status| status["pending"] == 0);
    assert_eq!(service.results(&path), expected);
    assert!(!(service.process.log() + &steady.log()).contains("p%40ss") && !steady.log().contains(PASSWORD));
    assert!(steady.stop().success());
}
