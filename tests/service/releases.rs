//! The routes, settings and commands of every release still work. `make_release.py` stores them as fixtures.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::harness::*;
use crate::openapi_changes::breaking_changes;

fn releases() -> Vec<PathBuf> {
    let folders = project_file("tests/fixtures/releases").read_dir().unwrap();
    let releases = Vec::from_iter(folders.map(|folder| folder.unwrap().path()));
    assert!(!releases.is_empty());
    releases
}

fn read_json(file: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap()
}

#[test]
fn released_routes_are_served_and_documented_as_before() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    let is_served = |method: &str, path: &str| {
        let response = service.request(method.to_uppercase().parse().unwrap(), path).send().unwrap();
        match response.status().as_u16() {
            404 => !response.text().unwrap().contains("there is nothing at"),
            status => status != 405 && status < 500,
        }
    };
    assert!(!is_served("get", "/v1/nothing/{id}") && !is_served("put", "/v1/status"));
    for release in releases() {
        let released = read_json(&release.join("openapi.json"));
        let changes = breaking_changes(&released, &service.get("/openapi.json"));
        assert!(changes.is_empty(), "since {}:\n{}", release.display(), changes.join("\n"));
        for (path, operations) in released["paths"].as_object().unwrap() {
            for method in operations.as_object().unwrap().keys() {
                assert!(is_served(method, path), "{method} {path}");
            }
        }
    }
}

#[test]
fn released_settings_load_with_those_that_are_commented_out() {
    let folder = tempfile::tempdir().unwrap();
    let commented_key = regex::Regex::new(r"(?m)^# (\w+ = )").unwrap();
    let load = |settings: &str| {
        std::fs::write(folder.path().join("old.toml"), settings).unwrap();
        let mut command = aircheck();
        command.current_dir(&folder).args(["--config", "old.toml", "models", "list"]);
        command
    };
    for release in releases() {
        let settings = std::fs::read_to_string(release.join("settings.toml")).unwrap();
        let all = commented_key.replace_all(&settings, "$1");
        assert_ne!(all, settings);
        output(&mut load(&settings));
        output(&mut load(&all));
        assert_fails(&mut load(&(settings + "withdrawn = 1")), "there is no setting");
    }
}

/// The command's help, unless it refuses one of the arguments before `-h`.
fn help(command: &str, arguments: &str) -> Option<String> {
    let words = command.split_whitespace().chain(arguments.split_whitespace());
    let ended = aircheck().args(words).arg("-h").output().unwrap();
    ended.status.success().then(|| String::from_utf8(ended.stdout).unwrap())
}

/// Whether a line of usage demands a flag or a value that the released one did not.
fn demands_more(usage: &str, released: &str) -> bool {
    let values = |usage: &str| usage.matches('<').count();
    let is_new_flag = |word: &str| word.starts_with('-') && !released.split(' ').any(|known| known == word);
    values(usage) > values(released) || usage.split(' ').any(is_new_flag)
}

#[test]
fn released_commands_take_their_flags_and_demand_no_more() {
    for release in releases() {
        for (command, released) in read_json(&release.join("commands.json")).as_object().unwrap() {
            let texts = |name: &str| released[name].as_array().unwrap().iter().map(|text| text.as_str().unwrap());
            let today = help(command, "").unwrap_or_else(|| panic!("{command} is gone"));
            let usage = today.lines().find_map(|line| line.strip_prefix("Usage: ")).unwrap();
            assert!(!demands_more(usage, released["usage"].as_str().unwrap()), "{usage}");
            for variable in texts("variables") {
                assert!(today.contains(&format!("[env: {variable}")), "{command} does not read {variable}");
            }
            for arguments in texts("arguments") {
                assert!(help(command, arguments).is_some(), "{command} refuses {arguments}");
            }
        }
    }
}

#[test]
fn a_lost_command_flag_value_or_argument_would_be_noticed() {
    for (command, arguments) in
        [("withdrawn", ""), ("serve", "--withdrawn"), ("transcribe", "--format doc"), ("transcribe", "FILE FILE")]
    {
        assert_eq!(help(command, arguments), None, "{command} {arguments}");
    }
    assert!(demands_more("add <NAME> <ROLE>", "add <NAME> [ROLE]") && demands_more("add --yes", "add [OPTIONS]"));
}
