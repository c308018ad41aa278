//! The part of `aircheck import` that sends catalogues and exported broadcasts.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, ensure};
use reqwest::blocking::multipart::Form;
use reqwest::{Method, StatusCode};
use serde_json::Value;

use super::client::{Client, plain};
use super::export::{CAPTIONS, RECORD, media_name};
use crate::store::BroadcastRecord;

/// What a catalogue is applied to.
pub enum CatalogueTarget<'a> {
    Archive,
    /// It is the sidecar of this broadcast.
    Broadcast(&'a str),
    /// Nothing changes. Rows for the files of these names, which a real run would upload first, count as matched.
    DryRun(&'a HashSet<String>),
}

/// Names each row that fails on standard error, and fails itself if there is any.
pub fn send_catalogue(client: &Client, path: &Path, target: CatalogueTarget<'_>) -> anyhow::Result<String> {
    let file = std::fs::read(path)?;
    let query = match target {
        CatalogueTarget::Archive => ("dry_run", "false"),
        CatalogueTarget::Broadcast(id) => ("broadcast_id", id),
        CatalogueTarget::DryRun(_) => ("dry_run", "true"),
    };
    let (_, report) = client.call(Method::POST, "/v1/catalogue", |request| request.query(&[query]).body(file))?;
    let list = |name: &str| report[name].as_array().cloned().unwrap_or_default();
    let is_coming = |row: &Value| {
        let name = plain(&row["file_name"]).rsplit(['/', '\\']).next().map(str::to_lowercase).unwrap_or_default();
        matches!(target, CatalogueTarget::DryRun(names) if names.contains(&name))
    };
    let (coming, mut failed): (Vec<_>, Vec<_>) = list("unmatched").into_iter().partition(is_coming);
    failed.extend(list("errors"));
    failed.sort_by_key(|row| row["row"].as_u64());
    for row in &failed {
        let key = [plain(&row["identifier"]), plain(&row["file_name"])].join(" ");
        eprintln!("{}, row {} ({}): {}", path.display(), row["row"], key.trim(), plain(&row["cause"]));
    }
    list("notices").iter().for_each(|notice| eprintln!("{}: {}", path.display(), plain(notice)));
    let applied = report["updated"].as_u64().unwrap_or(0) + coming.len() as u64;
    let outcome = format!("{applied} rows {}", if report["dry_run"] == true { "would be applied" } else { "applied" });
    ensure!(failed.is_empty(), "{outcome}, and {} not", failed.len());
    Ok(outcome)
}

pub fn send_export(client: &Client, folder: &Path) -> anyhow::Result<(StatusCode, Value)> {
    let record: BroadcastRecord = serde_json::from_slice(&std::fs::read(folder.join(RECORD))?).context(RECORD)?;
    let parts = [
        ("record", Some(RECORD.into())),
        ("file", media_name(&record)),
        ("captions", record.has_captions.then(|| CAPTIONS.into())),
    ];
    let mut form = Form::new();
    for (part, name) in parts.into_iter().filter_map(|(part, name)| Some((part, name?))) {
        form = form.file(part, folder.join(&name)).with_context(|| format!("cannot read {name}"))?;
    }
    client.call(Method::POST, "/v1/broadcasts", |request| request.multipart(form))
}

/// For a dry run, in which a sidecar's broadcast is not there to apply it to.
pub fn check_sidecar(path: &Path) -> anyhow::Result<String> {
    let rows = crate::catalogue::read(&std::fs::read(path)?).map_err(anyhow::Error::msg)?.rows;
    ensure!(rows.len() == 1, "a sidecar must have exactly one entry");
    ensure!(rows[0].fault.is_none(), "{}", rows[0].fault.clone().unwrap_or_default());
    Ok("would be applied".into())
}
