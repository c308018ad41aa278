//! The web page in Chromium. The scenarios are in `tests/browser`.

use std::process::Command;

use crate::harness::*;

#[test]
fn the_web_page_works_in_chromium() {
    for arguments in [&["ci", "--no-audit", "--no-fund"][..], &["test"]] {
        let mut npm = Command::new("npm");
        npm.args(arguments).current_dir(project_file("")).env("PROGRAM", env!("CARGO_BIN_EXE_aircheck"));
        let ended = npm.output().expect("Node.js and npm are installed");
        assert!(ended.status.success(), "{}", String::from_utf8_lossy(&[ended.stdout, ended.stderr].concat()));
    }
}
