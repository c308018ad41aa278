//! Requests to a transcription server, with retries, and what is known of whether it is up.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use reqwest::StatusCode;
use reqwest::blocking::Client;
use reqwest::blocking::multipart::{Form, Part};
use reqwest::header::RETRY_AFTER;
use serde::Deserialize;

use super::answer::ServerAnswer;
use crate::asr::error::{RecogniseError, Result};
use crate::audio::SAMPLE_RATE;
use crate::types::instant::retry_after;
use crate::types::{Language, one_line};

const KEY_VARIABLE: &str = "AIRCHECK_REMOTE_KEY";
const ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// A server that asks for a longer wait counts as down for that long, so that the job frees its worker and says why.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// A server that is down is tried this often.
const PROBE_EVERY: Duration = Duration::from_secs(3);
const MOST_ANSWER_BYTES: u64 = 4_000_000;
const QUOTED_CHARACTERS: usize = 300;

/// `config/default.toml` explains each setting.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RemoteOptions {
    pub url: String,
    pub model: String,
    pub parallel: usize,
    pub seconds: u64,
}

pub struct TranscriptionServer {
    pub options: RemoteOptions,
    key: Option<String>,
    /// Some models, such as gpt-4o-transcribe, refuse `verbose_json`.
    gives_text_only: AtomicBool,
    /// Why the server is down, and when it may be tried again.
    outage: Mutex<Option<(String, Instant)>>,
}

struct Failure {
    cause: String,
    status: Option<StatusCode>,
    wait: Option<Duration>,
}

impl Failure {
    fn of(error: &(dyn std::error::Error + 'static)) -> Self {
        let deepest = std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
        Self { cause: deepest.to_string(), status: None, wait: None }
    }

    fn is_refusal(&self) -> bool {
        let may_pass = [StatusCode::REQUEST_TIMEOUT, StatusCode::TOO_MANY_REQUESTS];
        self.status.is_some_and(|status| !status.is_server_error() && !may_pass.contains(&status))
    }
}

struct WindowRequest<'a> {
    wav: Vec<u8>,
    language: Option<&'a Language>,
    prompt: &'a str,
}

impl TranscriptionServer {
    pub fn new(options: RemoteOptions) -> Self {
        let key = std::env::var(KEY_VARIABLE).ok().filter(|key| !key.trim().is_empty());
        Self { options, key, gives_text_only: AtomicBool::new(false), outage: Mutex::default() }
    }

    fn known_outage(&self) -> MutexGuard<'_, Option<(String, Instant)>> {
        self.outage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Why the server is down, and whether it may be tried again by now.
    pub fn outage(&self) -> Option<(String, bool)> {
        self.known_outage().as_ref().map(|(cause, next_try)| (cause.clone(), Instant::now() >= *next_try))
    }

    /// Fails while the server is down. It blocks while it finds that out.
    pub fn check(&self) -> Result<()> {
        match self.outage() {
            None => Ok(()),
            Some((cause, false)) => Err(RecogniseError::Outage(cause)),
            Some((_, true)) => self.probe(),
        }
    }

    /// Sends a second of silence, which any server that works takes.
    fn probe(&self) -> Result<()> {
        self.ask(&WindowRequest { wav: wav(&[0.0; SAMPLE_RATE])?, language: None, prompt: "" })
            .map_err(|failure| self.note_outage(failure))?;
        *self.known_outage() = None;
        Ok(())
    }

    fn note_outage(&self, Failure { cause, wait, .. }: Failure) -> RecogniseError {
        let cause = format!("the transcription server of remote.url cannot be used: {cause}");
        *self.known_outage() = Some((cause.clone(), Instant::now() + wait.unwrap_or(PROBE_EVERY)));
        RecogniseError::Outage(cause)
    }

    pub(super) fn transcribe(
        &self,
        samples: &[f32],
        language: Option<&Language>,
        prompt: &str,
    ) -> Result<ServerAnswer> {
        let window = WindowRequest { wav: wav(samples)?, language, prompt };
        let mut attempts = 0;
        let failure = loop {
            self.check()?;
            let failure = match self.ask(&window) {
                Ok(answer) => return Ok(answer),
                Err(failure) => failure,
            };
            let pause = failure.wait.unwrap_or(FIRST_PAUSE * 2_u32.pow(attempts));
            attempts += 1;
            if failure.is_refusal() || attempts == ATTEMPTS || pause > LONGEST_PAUSE {
                break failure;
            }
            std::thread::sleep(pause);
        };
        if failure.wait.is_some() || failure.status == Some(StatusCode::TOO_MANY_REQUESTS) {
            return Err(self.note_outage(failure));
        }
        // If the server takes other sound, the fault is with this job, which must not wait for ever.
        self.probe()?;
        Err(io::Error::other(format!("the transcription server failed on this recording: {}", failure.cause)).into())
    }

    fn ask(&self, window: &WindowRequest<'_>) -> std::result::Result<ServerAnswer, Failure> {
        if self.gives_text_only.load(Ordering::Relaxed) {
            return self.send(window, false);
        }
        self.send(window, true).or_else(|failure| match failure.status {
            Some(StatusCode::BAD_REQUEST | StatusCode::UNPROCESSABLE_ENTITY) => {
                self.send(window, false).inspect(|_| self.gives_text_only.store(true, Ordering::Relaxed))
            }
            _ => Err(failure),
        })
    }

    fn send(&self, window: &WindowRequest<'_>, with_times: bool) -> std::result::Result<ServerAnswer, Failure> {
        let response = self.post(window, with_times).map_err(|error| Failure::of(&error.without_url()))?;
        let status = response.status();
        let wait = response
            .headers()
            .get(RETRY_AFTER)
            .and_then(|value| retry_after(value.to_str().ok()?, jiff::Timestamp::now()));
        let mut body = Vec::new();
        response.take(MOST_ANSWER_BYTES).read_to_end(&mut body).map_err(|error| Failure::of(&error))?;
        serde_json::from_slice(&body).ok().filter(|_| status.is_success()).ok_or_else(|| {
            let text = String::from_iter(String::from_utf8_lossy(&body).chars().take(QUOTED_CHARACTERS));
            let advice = match status {
                StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => format!("; check {KEY_VARIABLE}"),
                StatusCode::NOT_FOUND => "; check remote.model, and that remote.url ends in /v1".into(),
                _ if status.is_success() => ", which is no transcription".into(),
                _ => String::new(),
            };
            let cause = format!("it answers {status} with {:?}{advice}", one_line(&text).unwrap_or_default());
            Failure { cause, status: Some(status), wait }
        })
    }

    fn post(&self, window: &WindowRequest<'_>, with_times: bool) -> reqwest::Result<reqwest::blocking::Response> {
        let RemoteOptions { url, model, seconds, .. } = &self.options;
        let fields = [
            ("model", Some(model.as_str())),
            ("language", window.language.map(Language::as_str)),
            ("prompt", Some(window.prompt).filter(|prompt| !prompt.is_empty())),
            ("response_format", Some(if with_times { "verbose_json" } else { "json" })),
            ("timestamp_granularities[]", with_times.then_some("word")),
            ("timestamp_granularities[]", with_times.then_some("segment")),
        ];
        let given = fields.into_iter().filter_map(|(name, value)| Some((name, value?.to_owned())));
        let form = given.fold(Form::new(), |form, (name, value)| form.text(name, value));
        let sound = Part::bytes(window.wav.clone()).file_name("speech.wav").mime_str("audio/wav")?;
        let client = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let client = client.connect_timeout(LONGEST_PAUSE).timeout(Duration::from_secs(*seconds)).build()?;
        let request = client.post(format!("{}/audio/transcriptions", url.trim_end_matches('/')));
        self.key
            .iter()
            .fold(request, |request, key| request.bearer_auth(key.trim()))
            .multipart(form.part("file", sound))
            .send()
    }
}

fn wav(samples: &[f32]) -> io::Result<Vec<u8>> {
    let sample_format = hound::SampleFormat::Int;
    let spec = hound::WavSpec { channels: 1, sample_rate: SAMPLE_RATE as u32, bits_per_sample: 16, sample_format };
    let mut file = Cursor::new(Vec::new());
    let mut write = || {
        let mut writer = hound::WavWriter::new(&mut file, spec)?;
        samples.iter().try_for_each(|sample| writer.write_sample((sample * 32_768.0) as i16))?;
        writer.finalize()
    };
    write().map_err(io::Error::other)?;
    Ok(file.into_inner())
}
