//! The transcription route, through OpenAI's own Python client.

use crate::harness::*;

#[test]
fn the_official_client_works_unchanged() {
    let (data, key) = (tempfile::tempdir().unwrap(), "a-key-that-is-long-enough");
    let service = Service::start(data.path(), &[("AIRCHECK_API_KEY", key), ("AIRCHECK_WHISPER__MODEL", "base")]);
    let mut client = python("openai", "client.py");
    output(client.env("OPENAI_BASE_URL", format!("{}/v1", service.url)).env("OPENAI_API_KEY", key));
    assert_eq!(std::fs::read_dir(data.path().join("scratch")).unwrap().count(), 0);
}
