//! Crashes and full disks at every step that writes, and at random moments.

use std::time::Duration;

use rustix::process::Signal;
use sha2::{Digest, Sha256};

use crate::harness::*;
use crate::ledger::Ledger;

const NO_WAITING: (&str, &str) = ("AIRCHECK_QUEUE__RETRY_SECONDS", "0");

/// Whether the point was reached that often.
fn fail_at(point: &str, turn: usize, how: &str) -> bool {
    let (data, mut ledger) = (tempfile::tempdir().unwrap(), Ledger::new(0));
    let fault = format!("{point}={turn}*off->1*return({how})");
    eprintln!("{fault}");
    let failing = Service::try_start(data.path(), &no_model_and(&[NO_WAITING, ("FAILPOINTS", &fault)]));
    let was_reached = failing.is_none_or(|service| {
        let mut each_kind_of_change = || {
            let (kept, deleted) = (ledger.upload(&service, false)?, ledger.upload(&service, true)?);
            ledger.edit(&service, kept)?;
            ledger.delete(&service, deleted)?;
            let deleted = ledger.upload(&service, false)?;
            ledger.delete(&service, deleted)
        };
        let was_refused = each_kind_of_change().is_none();
        if how == "full" {
            // It has to recover without a restart.
            ledger.audit(&service);
        }
        was_refused || service.process.log().contains("fail point reached")
    });
    ledger.audit(&Service::start(data.path(), &NO_MODEL));
    assert_checks_clean(data.path());
    was_reached
}

fn fail_at_every_write(how: &str) {
    for (point, least) in [("commit", 20), ("rename", 2), ("remove", 1), ("receive", 2), ("index", 8)] {
        let turns = (0..).take_while(|&turn| fail_at(point, turn, how)).count();
        assert!(turns >= least, "{point} was reached {turns} times");
    }
}

#[test]
#[cfg_attr(not(fail_points), ignore = "release builds have no fail points")]
fn a_crash_at_any_write_loses_nothing() {
    fail_at_every_write("crash");
}

#[test]
#[cfg_attr(not(fail_points), ignore = "release builds have no fail points")]
fn a_full_disk_at_any_write_harms_nothing() {
    fail_at_every_write("full");
}

/// `KILLS` sets the number of rounds.
#[test]
fn kills_at_random_moments_lose_and_double_nothing() {
    let rounds = std::env::var("KILLS").map_or(9, |rounds| rounds.parse().unwrap());
    let (data, mut random, mut ledgers) =
        (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(6), [1, 2, 3].map(Ledger::new));
    for round in 0..=rounds {
        let service = &Service::start(data.path(), &NO_MODEL);
        // The other rounds kill it while it is still recovering.
        if round % 3 == 0 || round == rounds {
            ledgers.iter_mut().for_each(|ledger| ledger.audit(service));
        }
        if round < rounds {
            std::thread::scope(|threads| {
                for ledger in &mut ledgers {
                    let mut random = random.fork();
                    threads.spawn(move || while ledger.do_anything(service, &mut random).is_some() {});
                }
                std::thread::sleep(Duration::from_millis(random.u64(..1200)));
                service.process.signal(Signal::KILL);
            });
        }
        assert_checks_clean(data.path());
    }
    let acknowledged: usize = ledgers.iter().map(|ledger| ledger.acknowledged).sum();
    println!("{rounds} kills, {acknowledged} changes acknowledged");
    assert!(acknowledged > 0);
}

#[test]
#[cfg_attr(not(fail_points), ignore = "release builds have no fail points")]
fn a_file_that_crashes_the_process_is_set_aside_and_the_others_go_on() {
    let (data, poison) = (tempfile::tempdir().unwrap(), fixture("tone.mp3"));
    let service = Service::start(data.path(), &NO_MODEL);
    let paths = ["tone.mp3", "tone.wav", "tone.ogg"].map(|name| service.upload(name, fixture(name)));
    drop(service);

    let fault = format!("decode-{}=return(crash)", hex::encode(Sha256::digest(poison)));
    let settings =
        [TINY, ("AIRCHECK_DEFAULTS__PRESET", "fast"), ("AIRCHECK_QUEUE__MAX_CRASHES", "4"), ("FAILPOINTS", &fault)];
    for _ in 0..4 {
        let service = Service::try_start(data.path(), &settings);
        assert!(service.is_none_or(|service| service.process.wait_for_log("fail point reached").is_some()));
    }
    let service = Service::start(data.path(), &settings);
    service.wait_until_idle();
    assert_eq!(paths.each_ref().map(|path| service.get(path)["status"].clone()), ["failed", "ready", "ready"]);
    assert!(service.get(&paths[0])["error"].as_str().unwrap().contains("died 4 times"));
}
