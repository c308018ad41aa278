//! Starts the program, and talks to it.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};
use reqwest::blocking::{Client, RequestBuilder};
use serde_json::Value;

/// Only a guard against hanging: the first test to need the model downloads it.
const PATIENCE: Duration = Duration::from_secs(900);
/// A model that can never be fetched keeps uploads in the queue, which is all that many tests need.
pub const NO_MODEL: [(&str, &str); 5] = [
    ("HF_HUB_OFFLINE", "1"),
    ("AIRCHECK_HMM__MODEL", "nobody/nothing"),
    ("AIRCHECK_WHISPER__MODEL", "nobody/no-whisper"),
    ("AIRCHECK_SEARCH__EMBEDDER", "nobody/no-embedder"),
    ("AIRCHECK_SEARCH__CROSS_ENCODER", ""),
];

pub const HMM: (&str, &str) = ("AIRCHECK_DEFAULTS__RECOGNISER", "hmm");
/// For tests that are not about the words.
pub const TINY: (&str, &str) = ("AIRCHECK_WHISPER__MODEL", "tiny");

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn bulletin() -> Vec<u8> {
    std::fs::read(project_file("samples/bulletin.mp3")).unwrap()
}

pub fn evening_captions() -> String {
    std::fs::read_to_string(project_file("samples/evening.srt")).unwrap()
}

pub fn script() -> String {
    std::fs::read_to_string(project_file("samples/bulletin.txt")).unwrap()
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project_file("tests/fixtures").join(name)).unwrap()
}

/// The program, without the settings of whoever runs the tests.
pub fn aircheck() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aircheck"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("AIRCHECK_") || name == "RUST_LOG") {
        command.env_remove(name);
    }
    command
}

pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
pub fn assert_fails(command: &mut Command, cause: &str) {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && output.stdout.is_empty() && message.contains(cause), "{message}");
}

pub fn seconds(value: &Value, name: &str) -> f64 {
    value[name].as_f64().unwrap()
}

pub struct Service {
    process: Child,
    pub url: String,
    client: Client,
}

impl Service {
    pub fn start(data: &Path, environment: &[(&str, &str)]) -> Self {
        let mut command = aircheck();
        command.args(["serve", "--listen", "127.0.0.1:0", "--data-dir"]).arg(data).envs(environment.iter().copied());
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(process.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok)
            .inspect(|line| eprintln!("{line}"));
        let url = log.find_map(|line| Some(line.split_once("listening on ")?.1.split(' ').next()?.to_owned()));
        std::thread::spawn(move || log.count());
        Self {
            process,
            url: url.expect("the service starts"),
            client: Client::builder().no_proxy().timeout(PATIENCE).build().unwrap(),
        }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.url))
    }

    pub fn text(&self, path: &str) -> String {
        self.request(Method::GET, path).send().unwrap().error_for_status().unwrap().text().unwrap()
    }

    pub fn get(&self, path: &str) -> Value {
        serde_json::from_str(&self.text(path)).unwrap()
    }

    /// The items of a route that returns one list.
    pub fn list(&self, path: &str, name: &str) -> Vec<Value> {
        self.get(path)[name].as_array().unwrap().clone()
    }

    pub fn form(&self, name: &str, bytes: Vec<u8>, fields: &[(&'static str, &'static str)]) -> RequestBuilder {
        let form = Form::new().part("file", Part::bytes(bytes).file_name(name.to_owned()));
        self.request(Method::POST, "/v1/broadcasts")
            .multipart(fields.iter().fold(form, |form, &(name, value)| form.text(name, value)))
    }

    pub fn captions(&self, captions: impl Into<Vec<u8>>, media: Option<Vec<u8>>, fields: &str) -> RequestBuilder {
        let form = Form::new().part("captions", Part::bytes(captions.into()).file_name("news.srt"));
        let form =
            media.into_iter().fold(form, |form, media| form.part("file", Part::bytes(media).file_name("news.mp3")));
        self.request(Method::POST, &format!("/v1/broadcasts?{fields}")).multipart(form)
    }

    /// The new broadcast's path.
    pub fn upload(&self, name: &str, bytes: Vec<u8>) -> String {
        self.upload_with(name, bytes, &[])
    }

    pub fn upload_with(&self, name: &str, bytes: Vec<u8>, fields: &[(&'static str, &'static str)]) -> String {
        let response = self.form(name, bytes, fields).send().unwrap();
        assert_eq!(response.status(), 202);
        response.headers()["location"].to_str().unwrap().to_owned()
    }

    pub fn wait_for(&self, path: &str, condition: impl Fn(&Value) -> bool) -> Value {
        let started = Instant::now();
        loop {
            let value = self.get(path);
            if condition(&value) {
                return value;
            }
            assert!(started.elapsed() < PATIENCE, "{path} is still {value}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Fails at once if the model cannot be had.
    pub fn wait_until_idle(&self) {
        let status =
            self.wait_for("/v1/status", |status| status["pending"] == 0 || status["model"]["state"] == "failed");
        assert_eq!(status["pending"], 0, "{status}");
    }

    /// Sends SIGTERM. Dropping the service sends SIGKILL.
    pub fn stop(mut self) -> ExitStatus {
        // SAFETY: the call takes no pointers, and the process has not been reaped, so the id is still its own.
        unsafe { libc::kill(self.process.id().cast_signed(), libc::SIGTERM) };
        self.process.wait().unwrap()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The status and the JSON body, which is null if there is none.
pub fn send(request: RequestBuilder) -> (u16, Value) {
    let response = request.send().unwrap();
    (response.status().as_u16(), response.json().unwrap_or_default())
}

#[track_caller]
pub fn assert_problem(request: RequestBuilder, status: u16, code: &str, cause: &str) {
    let response = request.send().unwrap();
    assert_eq!(response.status(), status, "{code}");
    assert_eq!(response.headers()["content-type"], "application/problem+json");
    let problem: Value = response.json().unwrap();
    assert!(problem["code"] == code && problem["detail"].as_str().unwrap().contains(cause), "{problem}");
}
