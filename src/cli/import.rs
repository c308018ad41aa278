//! `aircheck import` uploads recordings, captions, articles, catalogues and exports to a running service.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use reqwest::blocking::multipart::Form;
use reqwest::{Method, StatusCode};
use serde::Serialize;
use serde_json::Value;

use super::client::{Address, Client, plain};
use super::import_catalogue::{CatalogueTarget, check_sidecar, send_catalogue, send_export};
use super::import_files::{Found, described_by};
use super::output::print;
use crate::settings::Settings;
use crate::text_file;

const ARTICLES_PER_CALL: usize = 500;
const WOULD: &str = "would be sent";
const POLL: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
pub struct Import {
    /// Recordings, captions, articles as .jsonl, catalogues, exports, and folders of these. Captions and sidecars go with the recording of the same name
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    fields: ImportFields,
    /// Return only when all of it is searchable
    #[arg(long)]
    wait: bool,
    /// Say what would be sent and which rows of a catalogue would fail, and change nothing
    #[arg(long, conflicts_with = "wait")]
    dry_run: bool,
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

impl Import {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let client = self.address.client(settings)?;
        let mut found = Found::default();
        self.paths.iter().try_for_each(|path| found.add(path, true, &settings.media))?;
        let count = found.media.len()
            + found.captions.len()
            + found.articles.len()
            + found.catalogues.len()
            + found.exports.len();
        ensure!(count > 0, "there are no recordings, captions or articles, and no catalogue, in these paths");
        client.call(Method::GET, "/v1/status", |request| request)?;

        let mut failures = 0;
        let mut queued = BTreeMap::new();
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
            report(path, if self.dry_run { Ok(WOULD.into()) } else { self.fields.add_articles(&client, path) })?;
        }
        let mut note = |file, (status, broadcast): (StatusCode, Value)| {
            let id = plain(&broadcast["id"]);
            queued.insert(file, id.clone());
            let state = if status == StatusCode::OK { "already there" } else { "queued" };
            let effects = broadcast["effects"].as_array().into_iter().flatten().map(plain);
            Vec::from_iter([id, state.into()].into_iter().chain(effects)).join("\t")
        };
        for folder in found.exports.iter().map(PathBuf::as_path) {
            report(
                folder,
                if self.dry_run {
                    Ok(WOULD.into())
                } else {
                    send_export(&client, folder).map(|sent| note(folder, sent))
                },
            )?;
        }
        let language = self.fields.language.as_ref().and_then(|tag| tag.parse().ok());
        let uploads = found.uploads(language.as_ref(), &settings.defaults.language);
        for &(part, file, sidecar) in &uploads {
            let upload = || self.fields.upload(&client, part, file, sidecar);
            report(file, if self.dry_run { Ok(WOULD.into()) } else { upload().map(|sent| note(file, sent)) })?;
        }
        let by_stem = BTreeMap::from_iter(
            uploads.iter().flat_map(|&(_, file, _)| [(file.with_extension(""), file), (file.into(), file)]),
        );
        let names = HashSet::from_iter(
            by_stem.keys().filter_map(|path| Some(path.file_name()?.to_string_lossy().to_lowercase())),
        );
        for path in &found.catalogues {
            let is_table =
                path.extension().is_some_and(|end| ["csv", "tsv"].iter().any(|own| end.eq_ignore_ascii_case(own)));
            let outcome = match described_by(path, &by_stem).filter(|_| !is_table) {
                Some(_) if self.dry_run => check_sidecar(path),
                Some(file) => (queued.get(file).context("its recording was not imported"))
                    .and_then(|id| send_catalogue(&client, path, CatalogueTarget::Broadcast(id))),
                None if self.dry_run => send_catalogue(&client, path, CatalogueTarget::DryRun(&names)),
                None => send_catalogue(&client, path, CatalogueTarget::Archive),
            };
            report(path, outcome)?;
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
