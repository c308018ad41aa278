//! Settings in layers: `config/default.toml`, the user's file, the environment. The commands apply their flags last.

mod limits;
mod nats;
mod presets;
mod ranges;
mod recognition;
mod sharing;
mod training;
mod unattended;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use figment::Figment;
use figment::error::Kind;
use figment::providers::{Env, Format, Toml};
use serde::Deserialize;

use crate::asr::confidence::ConfidenceOptions;
use crate::asr::hmm::HmmOptions;
use crate::asr::remote::RemoteOptions;
use crate::asr::whisper::WhisperOptions;
use crate::audio::MediaOptions;
use crate::diarization::SegmenterOptions;
use crate::jingles::TrimmingOptions;
use crate::llm::LlmOptions;
use crate::outgoing::OutgoingOptions;
use crate::search::SearchOptions;
use crate::stories::StoryOptions;
use crate::text::rules::LanguageOptions;
use crate::text_file;
use crate::types::{Language, text_list};
use crate::types::{Preset, RecogniserName};
pub use limits::{Limits, Retention};
pub use nats::NatsOptions;
pub use presets::Presets;
use sharing::{AnswerOptions, ClipOptions, MailOptions};
pub use training::{LearningOptions, TrainingOptions};
use unattended::{AlertOptions, IdleOptions, LiveOptions, SourceOptions, SpeakerOptions};

const DEFAULTS: &str = include_str!("../../config/default.toml");
const PREFIX: &str = "AIRCHECK_";

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(String);

/// `config/default.toml` explains each setting.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub server: ServerOptions,
    pub limits: Limits,
    pub retention: Retention,
    pub media: MediaOptions,
    pub queue: QueueOptions,
    pub outgoing: OutgoingOptions,
    pub sources: SourceOptions,
    pub live: LiveOptions,
    pub alerts: AlertOptions,
    pub mail: MailOptions,
    pub clips: ClipOptions,
    pub answers: AnswerOptions,
    pub llm: LlmOptions,
    pub trimming: TrimmingOptions,
    pub speakers: SpeakerOptions,
    pub idle: IdleOptions,
    pub nats: NatsOptions,
    pub defaults: Defaults,
    pub segmenter: SegmenterOptions,
    pub hmm: HmmOptions,
    pub training: TrainingOptions,
    pub learning: LearningOptions,
    pub whisper: WhisperOptions,
    pub remote: RemoteOptions,
    pub presets: Presets,
    pub confidence: ConfidenceOptions,
    pub languages: LanguageOptions,
    pub stories: StoryOptions,
    pub search: SearchOptions,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ServerOptions {
    #[serde(deserialize_with = "address")]
    pub listen: SocketAddr,
    pub data_dir: PathBuf,
    pub max_upload_mb: u64,
    pub max_captions_mb: u64,
    pub max_article_mb: u64,
    #[serde(deserialize_with = "origins")]
    pub cors_origins: Vec<String>,
    pub public_url: String,
}

impl ServerOptions {
    /// The service's address as others reach it. `origin` counts unless the settings name one.
    pub fn public_url_or<'a>(&'a self, origin: &'a str) -> &'a str {
        Some(self.public_url.trim_end_matches('/')).filter(|url| !url.is_empty()).unwrap_or(origin)
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct QueueOptions {
    pub workers: usize,
    pub threads: usize,
    pub max_attempts: u32,
    pub retry_seconds: u32,
    pub max_crashes: u32,
    pub idle_seconds: u64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Defaults {
    pub language: Language,
    pub recogniser: RecogniserName,
    pub preset: Preset,
}

impl Settings {
    pub fn load(file: Option<&Path>) -> Result<Self, SettingsError> {
        let text = file.map(text_file::read).transpose().map_err(|error| SettingsError(error.to_string()))?;
        let source = file.map_or_else(String::new, |path| path.display().to_string());
        // Other variables with the prefix are the key, the flags' own, or those that Kubernetes adds.
        let environment = Env::prefixed(PREFIX).filter(|key| key.as_str().contains("__")).split("__");
        let mut layers = Figment::from(Toml::string(&with_plain_spaces(&text.unwrap_or_default()))).merge(environment);
        // As they stand: a password such as 007 or [x] is no number and no list.
        for key in ["user", "password", "token"] {
            if let Ok(secret) = std::env::var(format!("{PREFIX}NATS__{}", key.to_uppercase())) {
                layers = layers.merge((format!("nats.{key}"), secret));
            }
        }
        Self::from_layers(layers, &source)
    }

    #[cfg(test)]
    pub fn with(toml: &str) -> Result<Self, SettingsError> {
        Self::from_layers(Figment::from(Toml::string(toml)), "test.toml")
    }

    fn from_layers(layers: Figment, file: &str) -> Result<Self, SettingsError> {
        let settings: Self = Figment::from(Toml::string(DEFAULTS)).merge(layers).extract_lossy().map_err(|error| {
            let key = error.path.join(".");
            let from_environment = error.metadata.as_ref().is_some_and(|layer| layer.name.contains(PREFIX));
            let source = if from_environment {
                format!("{PREFIX}{}", error.path.join("__").to_uppercase())
            } else {
                file.to_owned()
            };
            SettingsError(match &error.kind {
                Kind::UnknownField(_, known) => {
                    format!("{source}: there is no setting {key}; here you can set {}", known.join(", "))
                }
                Kind::InvalidType(..) if key.starts_with("nats.") => format!("{source}: {key} must be text in quotes"),
                cause if key.is_empty() => format!("{source}: {cause}"),
                cause => format!("{source}: {key}: {cause}"),
            })
        })?;
        settings.validate()?;
        Ok(settings)
    }
}

/// Pasted text has no-break spaces, which TOML refuses. From a line's first quote on, they may be meant.
fn with_plain_spaces(toml: &str) -> String {
    let lines = toml.split_inclusive('\n').map(|line| line.split_at(line.find(['"', '\'']).unwrap_or(line.len())));
    lines.map(|(bare, rest)| bare.replace(['\u{a0}', '\u{202f}'], " ") + rest).collect()
}

/// An IP address with a port, where `localhost` may stand for 127.0.0.1.
pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let numeric = text.trim().replace("localhost:", "127.0.0.1:");
    numeric.parse().map_err(|_| format!("{text:?} is not an address with a port, such as 127.0.0.1:8080"))
}

fn address<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<SocketAddr, D::Error> {
    parse_address(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
}

/// Normalises each origin to the form in which a browser sends it.
fn origins<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let origin = |text: &str| match reqwest::Url::parse(text) {
        _ if text == "*" => Ok(text.to_owned()),
        Ok(url) if url.origin().is_tuple() && url.path() == "/" => Ok(url.origin().ascii_serialization()),
        _ => Err(serde::de::Error::custom(format!("{text:?} is not an origin such as https://news.example.org"))),
    };
    text_list(deserializer)?.iter().map(|text| origin(text)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_changes_only_what_it_names() {
        let settings = Settings::with("[hmm.beam]\npaths = '7'\n[server]\nlisten = 'localhost:9'").unwrap();
        assert_eq!((settings.hmm.beam.paths, settings.server.listen.to_string().as_str()), (7, "127.0.0.1:9"));
        assert_eq!(settings.hmm.beam.width, Settings::with("").unwrap().hmm.beam.width);
    }

    #[test]
    fn no_break_spaces_count_only_in_quotes() {
        let settings = Settings::with(&with_plain_spaces("[nats]\n\u{a0}token\u{a0}=\u{a0}'a\u{a0}b'")).unwrap();
        assert_eq!(settings.nats.token, "a\u{a0}b");
    }

    #[test]
    fn faults_name_the_setting() {
        for (toml, message) in [
            ("[queue]\nworkerz = 1", "test.toml: there is no setting queue.workerz; here you can set workers,"),
            ("[segmenter]\nmethod = 'magic'", "test.toml: segmenter.method: unknown variant"),
            ("[queue]\nworkers = 0", "queue.workers is 0, but must be from 1 to 64"),
            ("[hmm.weights]\nngram = nan", "hmm.weights.ngram is NaN"),
            ("[server]\ncors_origins = ['example.org']", "test.toml: server.cors_origins: \"example.org\" is not"),
            ("[nats]\npassword = 1234", "test.toml: nats.password must be text in quotes"),
            ("[server", "test.toml: TOML parse error at line 1"),
        ] {
            let error = Settings::with(toml).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
