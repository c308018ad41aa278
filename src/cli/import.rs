//! `aircheck import` uploads recordings, captions and articles to a running service.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use reqwest::blocking::multipart::Form;
use reqwest::{Method, StatusCode};
use serde::Serialize;
use serde_json::Value;

use super::client::{Address, Client, plain};
use super::output::print;
use crate::audio::{self, AudioError, MediaOptions};
use crate::captions::holds_captions;
use crate::captions::pairing::{NamedFile, Pairing, pair};
use crate::settings::Settings;
use crate::text_file;
use crate::types::Language;

const ARTICLES_PER_CALL: usize = 500;
const POLL: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
pub struct Import {
    /// Recordings, captions, articles as .jsonl, and folders of these. Captions go with the recording of the same name
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    fields: ImportFields,
    /// Return only when all of it is searchable
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    address: Address,
}

#[derive(clap::Args, Serialize)]
struct ImportFields {
    /// Also the source of articles that name none
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    #[arg(long, value_name = "TAG")]
    language: Option<String>,
    /// For recordings [default: from their tags or names]
    #[arg(long, value_name = "DATE")]
    aired_at: Option<String>,
    /// combined, whisper, hmm or remote
    #[arg(long, value_name = "NAME")]
    recogniser: Option<String>,
    /// fast, balanced or best
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
}

#[derive(Default)]
struct Found {
    media: BTreeSet<PathBuf>,
    captions: BTreeSet<PathBuf>,
    articles: BTreeSet<PathBuf>,
    folders: BTreeSet<PathBuf>,
}

impl Found {
    /// An unusable file in a folder is skipped. One that was named goes to the service, which says why it is refused.
    fn add(&mut self, path: &Path, is_named: bool, options: &MediaOptions) -> anyhow::Result<()> {
        let unreadable = || format!("cannot read {}", path.display());
        // Files are paired by their folders, however those were spelt.
        let path = &PathBuf::from_iter(path.components().filter(|part| *part != Component::CurDir || path.is_dir()));
        if path.is_dir() {
            // Links may form a ring.
            if self.folders.insert(path.canonicalize()?) {
                for entry in path.read_dir().with_context(unreadable)? {
                    self.add(&entry?.path(), false, options)?;
                }
            }
        } else if !is_named && (!path.is_file() || name_of(path).starts_with('.')) {
        } else if holds_captions(path).with_context(unreadable)? {
            self.captions.insert(path.into());
        } else if name_of(path).ends_with(".jsonl") {
            self.articles.insert(path.into());
        } else if is_named || !matches!(audio::probe(path, options), Err(AudioError::NotMedia(_))) {
            self.media.insert(path.into());
        } else {
            eprintln!("{}: passed over, as it is not media, captions or articles", path.display());
        }
        Ok(())
    }

    /// Gives each upload's form part, its file and its sidecar.
    fn uploads(&self, given: Option<&Language>, usual: &Language) -> Vec<(&'static str, &Path, Option<&Path>)> {
        let named = |is_captions| move |path| NamedFile { path, is_captions };
        let media = self.media.iter().map(PathBuf::as_path).map(named(false));
        let files = Vec::from_iter(media.chain(self.captions.iter().map(PathBuf::as_path).map(named(true))));
        let path = |at: usize| files[at].path;
        let upload = |Pairing { media, captions, passed_over }| {
            for other in passed_over {
                eprintln!("{}: passed over for its language or format", path(other).display());
            }
            media
                .map(|media| ("file", path(media), captions.map(path)))
                .or(captions.map(|at| ("captions", path(at), None)))
        };
        pair(&files, given, usual).into_iter().filter_map(upload).collect()
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Import {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let client = self.address.client(settings)?;
        let mut found = Found::default();
        self.paths.iter().try_for_each(|path| found.add(path, true, &settings.media))?;
        let count = found.media.len() + found.captions.len() + found.articles.len();
        ensure!(count > 0, "there are no recordings, captions or articles in these paths");
        client.call(Method::GET, "/v1/status", |request| request)?;

        let mut failures = 0;
        let mut queued = Vec::new();
        let mut report = |path: &Path, outcome: anyhow::Result<String>| match outcome {
            Ok(outcome) => print(&format!("{}\t{outcome}\n", path.display())),
            Err(error) => {
                eprintln!("{}: {error:#}", path.display());
                failures += 1;
                Ok(())
            }
        };
        // Articles go first, because the recogniser learns its words from them.
        for path in &found.articles {
            report(path, self.fields.add_articles(&client, path))?;
        }
        let language = self.fields.language.as_ref().and_then(|tag| tag.parse().ok());
        for (part, file, sidecar) in found.uploads(language.as_ref(), &settings.defaults.language) {
            let outcome = self.fields.upload(&client, part, file, sidecar).map(|(status, broadcast)| {
                let id = plain(&broadcast["id"]);
                queued.push((file, id.clone()));
                let state = if status == StatusCode::OK { "already there" } else { "queued" };
                let effects = broadcast["effects"].as_array().into_iter().flatten().map(plain);
                Vec::from_iter([id, state.into()].into_iter().chain(effects)).join("\t")
            });
            report(file, outcome)?;
        }
        if self.wait {
            wait_until_idle(&client)?;
            queued.iter().try_for_each(|(file, id)| report(file, outcome_of(&client, id)))?;
        }
        ensure!(failures == 0, "{failures} of {count} files could not be imported");
        Ok(())
    }
}

impl ImportFields {
    fn upload(
        &self,
        client: &Client,
        part: &'static str,
        file: &Path,
        sidecar: Option<&Path>,
    ) -> anyhow::Result<(StatusCode, Value)> {
        let name = std::path::absolute(file)?.to_string_lossy().into_owned();
        let mut form = Form::new().text("file_name", name).file(part, file)?;
        if let Some(sidecar) = sidecar {
            form = form.file("sidecar", sidecar)?;
        }
        client.call(Method::POST, "/v1/broadcasts", |request| request.query(self).multipart(form))
    }

    fn add_articles(&self, client: &Client, path: &Path) -> anyhow::Result<String> {
        let text = text_file::read(path)?;
        let read = |(number, line): (usize, &str)| {
            let mut article: serde_json::Map<String, Value> =
                serde_json::from_str(line).with_context(|| format!("line {number}"))?;
            article.entry("language").or_insert(self.language.clone().into());
            article.entry("source").or_insert(self.channel.clone().into());
            Ok(article)
        };
        let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
        let articles: Vec<_> = lines.map(read).collect::<anyhow::Result<_>>()?;
        for (added, batch) in (0..).step_by(ARTICLES_PER_CALL).zip(articles.chunks(ARTICLES_PER_CALL)) {
            let sent = client.call(Method::POST, "/v1/articles", |request| request.json(batch));
            sent.with_context(|| format!("{added} articles were added, but of the next ones"))?;
        }
        Ok(format!("{} articles", articles.len()))
    }
}

fn wait_until_idle(client: &Client) -> anyhow::Result<()> {
    loop {
        let (_, status) = client.call(Method::GET, "/v1/status", |request| request)?;
        if status["pending"] == 0 {
            return Ok(());
        }
        let mut models = status["recogniser_models"].as_array().into_iter().flatten();
        if models.any(|model| model["state"] == "failed" && model["error"] == status["waiting_for"]) {
            bail!("the uploads stay queued: {}", plain(&status["waiting_for"]));
        }
        std::thread::sleep(POLL);
    }
}

fn outcome_of(client: &Client, id: &str) -> anyhow::Result<String> {
    let (_, broadcast) = client.call(Method::GET, &format!("/v1/broadcasts/{id}"), |request| request)?;
    ensure!(broadcast["status"] != "failed", "{}", plain(&broadcast["error"]));
    let warnings = broadcast["warnings"].as_array().into_iter().flatten().map(plain);
    Ok([id.into(), plain(&broadcast["status"])].into_iter().chain(warnings).collect::<Vec<_>>().join("\t"))
}
