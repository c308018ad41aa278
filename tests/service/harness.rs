//! Starts the program, and talks to it.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};
use reqwest::blocking::{Client, RequestBuilder};
use serde_json::{Value, json};

use crate::process::{PATIENCE, Process};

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

/// A command on a data folder.
pub fn on(data: &Path, arguments: &[&str]) -> Command {
    let mut command = aircheck();
    command.args(arguments).arg("--data-dir").arg(data);
    command
}

#[track_caller]
pub fn assert_checks_clean(data: &Path) {
    assert_eq!(output(&mut on(data, &["check"])), "no faults\n");
}

/// Where another program is.
pub fn installed(name: &str) -> String {
    output(Command::new(project_file("tests/install.sh")).arg(name)).trim().into()
}

/// What ffmpeg writes to its output when it runs in a folder. The arguments have no spaces within them.
#[track_caller]
pub fn ffmpeg(folder: &Path, arguments: &str) -> Vec<u8> {
    let mut ffmpeg = Command::new(installed("ffmpeg"));
    let ended = ffmpeg.current_dir(folder).args(["-v", "error"]).args(arguments.split_whitespace()).output().unwrap();
    assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
    ended.stdout
}

pub fn new_key(data: &Path, role: &str) -> String {
    output(&mut on(data, &["keys", "add", "Desk", "--role", role])).trim().into()
}

pub fn broadcast_path(broadcast: &Value) -> String {
    format!("/v1/broadcasts/{}", broadcast["id"].as_str().unwrap())
}

/// Python with the packages in `requirements.txt` of a folder under `tests`, about to run a script there.
pub fn python(folder: &str, script: &str) -> Command {
    let (tools, folder) = (Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder), project_file("tests").join(folder));
    output(Command::new("python3").args(["-m", "venv"]).arg(&tools));
    output(
        Command::new(tools.join("bin/pip"))
            .args(["install", "--quiet", "--no-compile", "-r"])
            .arg(folder.join("requirements.txt")),
    );
    let mut python = Command::new(tools.join("bin/python"));
    python.arg(folder.join(script)).env("NO_PROXY", "127.0.0.1").env("no_proxy", "127.0.0.1");
    python
}

/// The path of a broadcast that was just accepted.
#[track_caller]
pub fn accepted(upload: RequestBuilder) -> String {
    let (status, broadcast) = send(upload);
    assert_eq!(status, 202, "{broadcast}");
    broadcast_path(&broadcast)
}

pub fn story_path(story: &Value) -> String {
    format!("/v1/stories/{}", story["id"].as_str().unwrap())
}

/// `NO_MODEL` and more.
pub fn no_model_and<'a>(more: &[(&'a str, &'a str)]) -> Vec<(&'a str, &'a str)> {
    [&NO_MODEL[..], more].concat()
}

#[track_caller]
pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
pub fn assert_fails(command: &mut Command, cause: &str) {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && output.stdout.is_empty() && message.contains(cause), "{message}");
}

/// Waits before another look, the longer the longer it has taken, since every look takes a core from the work.
pub fn pause_since(started: Instant) {
    std::thread::sleep((started.elapsed() / 10).clamp(Duration::from_millis(20), Duration::from_millis(400)));
}

pub fn seconds(value: &Value, name: &str) -> f64 {
    value[name].as_f64().unwrap()
}

pub struct Service {
    pub process: Process,
    pub url: String,
    client: Client,
}

impl Service {
    pub fn start(data: &Path, environment: &[(&str, &str)]) -> Self {
        Self::try_start(data, environment).expect("the service starts")
    }

    pub fn try_start(data: &Path, environment: &[(&str, &str)]) -> Option<Self> {
        let process = Process::start(on(data, &["serve", "--listen", "127.0.0.1:0"]).envs(environment.iter().copied()));
        let client = Client::builder().no_proxy().tls_certs_only([]).timeout(PATIENCE).build().unwrap();
        Some(Self { url: process.wait_for_log("listening on ")?, process, client })
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.url))
    }

    pub fn text(&self, path: &str) -> String {
        self.request(Method::GET, path).send().unwrap().error_for_status().unwrap().text().unwrap()
    }

    /// The path may be a whole address of this service.
    pub fn bytes(&self, path: &str) -> Vec<u8> {
        let response = self.request(Method::GET, path.trim_start_matches(&self.url)).send().unwrap();
        assert!(response.status().is_success(), "{path}: {}", response.text().unwrap());
        response.bytes().unwrap().into()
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

    pub fn call(&self, method: Method, path: &str, body: Value) -> RequestBuilder {
        self.request(method, path).json(&body)
    }

    /// The new thing's path.
    #[track_caller]
    pub fn add(&self, path: &str, body: Value) -> String {
        let (status, added) = send(self.call(Method::POST, path, body));
        assert_eq!(status, 201, "{added}");
        format!("{path}/{}", added["id"].as_str().or(added["entries"][0]["id"].as_str()).unwrap_or_default())
    }

    pub fn wait_for(&self, path: &str, condition: impl Fn(&Value) -> bool) -> Value {
        let started = Instant::now();
        loop {
            let value = self.get(path);
            if condition(&value) {
                return value;
            }
            assert!(started.elapsed() < PATIENCE, "{path} is still {value}");
            pause_since(started);
        }
    }

    /// Fails at once if the model cannot be had.
    pub fn wait_until_idle(&self) {
        let status =
            self.wait_for("/v1/status", |status| status["pending"] == 0 || status["model"]["state"] == "failed");
        assert_eq!(status["pending"], 0, "{status}");
    }

    /// The body that replaces the first word that is spelt `old`.
    pub fn correction(&self, path: &str, old: &str, new: &str) -> Value {
        let revision = self.get(path)["revision"].clone();
        let words = self.list(&format!("{path}/transcript"), "words");
        let word = words.iter().find(|word| word["text"] == old).unwrap();
        json!({"revision": revision, "corrections": [{"start": word["start"], "end": word["end"], "text": new}]})
    }

    /// Sends a change that must succeed, and gives the answer.
    #[track_caller]
    pub fn change(&self, method: Method, path: &str, body: Value) -> Value {
        let (status, answer) = send(self.call(method, path, body));
        assert_eq!(status, 200, "{answer}");
        answer
    }

    /// Sends SIGTERM. Dropping the service sends SIGKILL.
    pub fn stop(self) -> ExitStatus {
        self.process.stop()
    }

    /// All results but their ids.
    pub fn results(&self, path: &str) -> [Value; 4] {
        let texts =
            self.list(&format!("{path}/stories"), "stories").iter().map(|story| story["text"].clone()).collect();
        let part = |name: &str| self.get(&format!("{path}/{name}"));
        [self.get(path)["status"].clone(), part("segments"), part("transcript"), texts]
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
