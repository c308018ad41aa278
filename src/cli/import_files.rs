//! Sorts the files that `aircheck import` is given by what they hold, and pairs those that belong together.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use anyhow::Context;

use super::export::RECORD;
use crate::audio::{self, AudioError, MediaOptions};
use crate::captions::holds_captions;
use crate::captions::pairing::{NamedFile, Pairing, pair};
use crate::types::Language;

#[derive(Default)]
pub struct Found {
    pub media: BTreeSet<PathBuf>,
    pub captions: BTreeSet<PathBuf>,
    pub articles: BTreeSet<PathBuf>,
    pub catalogues: BTreeSet<PathBuf>,
    /// The folders of exported broadcasts.
    pub exports: BTreeSet<PathBuf>,
    folders: BTreeSet<PathBuf>,
}

impl Found {
    /// An unusable file in a folder is skipped. One that was named goes to the service, which says why it is refused.
    pub fn add(&mut self, path: &Path, is_named: bool, options: &MediaOptions) -> anyhow::Result<()> {
        let unreadable = || format!("cannot read {}", path.display());
        // Files are paired by their folders, however those were spelt.
        let path = &PathBuf::from_iter(path.components().filter(|part| *part != Component::CurDir || path.is_dir()));
        if path.join(RECORD).is_file() {
            self.exports.insert(path.into());
        } else if path.is_dir() {
            // Links may form a ring.
            if self.folders.insert(path.canonicalize()?) {
                for entry in path.read_dir().with_context(unreadable)? {
                    self.add(&entry?.path(), false, options)?;
                }
            }
        } else if !is_named && (!path.is_file() || name_of(path).starts_with('.')) {
        } else if [".csv", ".tsv"].iter().any(|end| name_of(path).ends_with(end)) {
            self.catalogues.insert(path.into());
        } else if holds_captions(path).with_context(unreadable)? {
            self.captions.insert(path.into());
        } else if name_of(path).ends_with(".jsonl") {
            self.articles.insert(path.into());
        } else if holds_catalogue(path, is_named).with_context(unreadable)? {
            self.catalogues.insert(path.into());
        } else if is_named || !matches!(audio::probe(path, options), Err(AudioError::NotMedia(_))) {
            self.media.insert(path.into());
        } else {
            eprintln!("{}: passed over, as it is not media, captions, articles or a catalogue", path.display());
        }
        Ok(())
    }

    /// Gives each upload's form part, its file and its sidecar.
    pub fn uploads(&self, given: Option<&Language>, usual: &Language) -> Vec<(&'static str, &Path, Option<&Path>)> {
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

/// A table may also be saved as `.txt`. A workbook counts too, so that it is refused and not passed over.
fn holds_catalogue(path: &Path, is_named: bool) -> std::io::Result<bool> {
    let name = name_of(path);
    if ![".json", ".xml", ".pbcore", ".txt"].iter().any(|end| name.ends_with(end)) {
        return Ok([".xlsx", ".xls", ".ods"].iter().any(|end| name.ends_with(end)));
    }
    let read = crate::catalogue::read(&std::fs::read(path)?);
    Ok(name.ends_with(".json") || read.is_ok() || is_named && !name.ends_with(".txt"))
}

/// The file that a sidecar such as `news.json`, `news.mp3.json` or `news.pbcore.xml` describes.
pub fn described_by<'a>(sidecar: &Path, files: &BTreeMap<PathBuf, &'a Path>) -> Option<&'a Path> {
    let bare = sidecar.with_extension("");
    [bare.clone(), bare.with_extension("")].iter().find_map(|stem| files.get(stem)).copied()
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}
