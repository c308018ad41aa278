//! Watches a folder by polling, which works on network shares too. Its files are only read.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, UNIX_EPOCH};

use super::items::is_due;
use super::plan::Common;
use super::{Result, SourceError, Sources};
use crate::audio::AudioError;
use crate::captions::holds_captions;
use crate::error::AppError;
use crate::pipeline::UploadDetails;
use crate::store::{Files, Taken};
use crate::types::{SourceId, one_line};

/// Programs give these endings to a file while they write it.
const UNFINISHED: [&str; 6] = [".part", ".partial", ".tmp", ".crdownload", ".filepart", "~"];
const FIRST_RETRY: Duration = Duration::from_secs(60);
/// A success is written down no more often than this while nothing happens.
const NOTE_EVERY: Duration = Duration::from_secs(60);

struct Seen {
    /// The file's path, size and time of change.
    key: String,
    since: Instant,
    /// This is known once the file has stopped changing.
    is_captions: Option<bool>,
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// news.mp3 goes with news.srt, news.de.srt or news.mp3.srt.
pub fn captions_fit(captions: &Path, media: &Path) -> bool {
    let stem = name_of(&media.with_extension(""));
    let bare = captions.with_extension("");
    let is_tag = bare.extension().is_some_and(|tag| tag.to_string_lossy().starts_with(char::is_alphabetic));
    captions.parent() == media.parent()
        && (name_of(&bare) == stem || is_tag && name_of(&bare.with_extension("")) == stem)
}

/// Links are not followed, since whoever may drop files need not be allowed to read others.
fn list(folder: &Path, data: &Path, files: &mut Vec<(PathBuf, String)>) -> io::Result<()> {
    for entry in folder.read_dir()?.flatten() {
        let (path, Ok(about)) = (entry.path(), entry.metadata()) else { continue };
        if name_of(&path).starts_with('.') || UNFINISHED.iter().any(|ending| name_of(&path).ends_with(ending)) {
        } else if about.is_dir() && path != data {
            // One that cannot be read, such as lost+found, must not stop the rest.
            let _ = list(&path, data, files);
        } else if about.is_file() && about.len() > 0 {
            let changed = about.modified()?.duration_since(UNIX_EPOCH).unwrap_or_default();
            files.push((path.clone(), format!("{} {} {}", about.len(), changed.as_millis(), path.display())));
        }
    }
    Ok(())
}

fn look(
    folder: &Path,
    data: &Path,
    mut before: BTreeMap<PathBuf, Seen>,
    settle: Duration,
) -> io::Result<BTreeMap<PathBuf, Seen>> {
    let mut files = Vec::new();
    list(&folder.canonicalize()?, &data.canonicalize()?, &mut files)?;
    let again = |(path, key): (PathBuf, String)| {
        let same = before.remove(&path).filter(|seen| seen.key == key);
        let mut seen = same.unwrap_or(Seen { key, since: Instant::now(), is_captions: None });
        if seen.is_captions.is_none() && seen.since.elapsed() >= settle {
            seen.is_captions = Some(holds_captions(&path).unwrap_or(false));
        }
        (path, seen)
    };
    Ok(files.into_iter().map(again).collect())
}

/// Groups the files of one name once all have stopped changing. Each group has a first file, and maybe captions.
fn complete(seen: &BTreeMap<PathBuf, Seen>) -> Vec<(&PathBuf, Option<&PathBuf>)> {
    let mut families = HashMap::<_, Vec<_>>::new();
    for (path, seen) in seen {
        let first_part = name_of(path).split('.').next().map(String::from);
        families.entry((path.parent(), first_part)).or_default().push((path, seen.is_captions));
    }
    let mut pairs = Vec::new();
    for family in families.values() {
        let fitting = |path: &Path| {
            Vec::from_iter(
                family
                    .iter()
                    .filter(|(other, _)| *other != path && (captions_fit(other, path) || captions_fit(path, other))),
            )
        };
        for &(path, is_captions) in family {
            let near = fitting(path);
            if near.iter().any(|(_, is_captions)| is_captions.is_none()) {
                continue;
            }
            let captions =
                near.iter().find(|(other, is)| *is == Some(true) && captions_fit(other, path)).map(|one| one.0);
            let is_media = |other: &Path| {
                let kind = mime_guess::from_path(other).first_raw();
                kind.is_some_and(|kind| kind.starts_with("audio/") || kind.starts_with("video/"))
            };
            match is_captions {
                Some(false) => pairs.push((path, captions)),
                Some(true) if !near.iter().any(|(other, is)| *is == Some(false) && is_media(other)) => {
                    pairs.push((path, None))
                }
                _ => {}
            }
        }
    }
    pairs.sort();
    pairs
}

impl Sources {
    pub(super) async fn watch_folder(&self, id: &SourceId, common: &Common, folder: &Path) -> Result<()> {
        let settings = &self.settings;
        let settle = Duration::from_secs_f64(settings.sources.settle_seconds);
        let mut seen = BTreeMap::new();
        let mut noted: Option<Instant> = None;
        loop {
            let path = folder.to_owned();
            let data = settings.server.data_dir.clone();
            let looked = tokio::task::spawn_blocking(move || look(&path, &data, seen, settle))
                .await
                .map_err(io::Error::other)?;
            seen =
                looked.map_err(|error| SourceError::Unusable(format!("cannot read {}: {error}", folder.display())))?;
            if self.take_files(id, common, &seen).await? || noted.is_none_or(|at| at.elapsed() >= NOTE_EVERY) {
                self.store.note_source_success(id).await?;
                noted = Some(Instant::now());
            }
            tokio::time::sleep(Duration::from_secs_f64(settings.sources.folder_seconds)).await;
        }
    }

    /// Imports the files that are ready, and tells whether there were any.
    async fn take_files(&self, id: &SourceId, common: &Common, seen: &BTreeMap<PathBuf, Seen>) -> Result<bool> {
        let pairs = complete(seen);
        let mut has_taken = false;
        let key = |&(first, captions): &(&PathBuf, Option<&PathBuf>)| {
            format!("{}\n{}", seen[first].key, captions.map_or("", |captions| &seen[captions].key))
        };
        let keys: Vec<String> = pairs.iter().map(key).collect();
        let states = self.open_items(id, &Vec::from_iter(keys.chunks(1))).await?;
        for (((first, captions), key), state) in pairs.into_iter().zip(keys).zip(states) {
            let Some(state) = state.filter(|&state| is_due(state)) else { continue };
            let taken = Taken { source: id.clone(), keys: vec![key] };
            let name = first.file_name().unwrap_or_default().to_string_lossy();
            let given = UploadDetails { file_name: one_line(&name), taken: Some(taken.clone()), ..common.given() };
            match self.take_file(first, captions.map(PathBuf::as_path), given).await {
                Ok(()) => has_taken = true,
                Err(SourceError::App(AppError::Audio(AudioError::NotMedia(_)))) => {
                    self.store.pass_over(&taken).await?;
                }
                Err(error) => self.postpone(&taken, &name, state, FIRST_RETRY, &error).await?,
            }
        }
        Ok(has_taken)
    }

    async fn take_file(&self, first: &Path, captions: Option<&Path>, mut given: UploadDetails) -> Result<()> {
        let mut files = Files { media: Some(self.copy_in(first).await?), captions: None };
        if let Some(path) = captions {
            self.intake.check_captions_size(tokio::fs::metadata(path).await?.len())?;
            files.captions = self.usable_captions(Ok(tokio::fs::read(path).await?), &mut given);
        }
        Ok(self.intake.take_in(given, files).await.map(drop)?)
    }
}
