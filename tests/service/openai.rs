//! The transcription route, through OpenAI's own Python client.

use std::path::Path;
use std::process::Command;

use crate::harness::*;

#[test]
fn the_official_client_works_unchanged() {
    let tools = Path::new(env!("CARGO_TARGET_TMPDIR")).join("openai");
    output(Command::new("python3").args(["-m", "venv"]).arg(&tools));
    let requirements = project_file("tests/openai/requirements.txt");
    output(Command::new(tools.join("bin/pip")).args(["install", "--quiet", "-r"]).arg(requirements));

    let (data, key) = (tempfile::tempdir().unwrap(), "a-key-that-is-long-enough");
    let service = Service::start(data.path(), &[("AIRCHECK_API_KEY", key), ("AIRCHECK_WHISPER__MODEL", "base")]);
    let mut client = Command::new(tools.join("bin/python"));
    client.arg(project_file("tests/openai/client.py")).env("NO_PROXY", "127.0.0.1");
    output(client.env("OPENAI_BASE_URL", format!("{}/v1", service.url)).env("OPENAI_API_KEY", key));
    assert_eq!(std::fs::read_dir(data.path().join("scratch")).unwrap().count(), 0);
}
