//! Watches a folder by polling, which works on network shares too. Its files are only read.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, UNIX_EPOCH};

use super::items::is_due;
use super::plan::Common;
use super::{Result, SourceError, Sources};
use crate::audio::AudioError;
use crate::captions::holds_captions;
use crate::captions::pairing::{NamedFile, Pairing, pair};
use crate::error::AppError;
use crate::pipeline::UploadDetails;
use crate::store::{Files, Taken};
use crate::types::{Language, SourceId};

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

/// The files of one upload, none of which is changing any more.
struct SettledFiles<'a> {
    /// The recording, or captions that have none.
    first: &'a PathBuf,
    captions: Option<&'a PathBuf>,
    passed_over: Vec<&'a PathBuf>,
}

fn settled<'a>(seen: &'a BTreeMap<PathBuf, Seen>, given: Option<&Language>, usual: &Language) -> Vec<SettledFiles<'a>> {
    let all = Vec::from_iter(seen);
    let named = |&(path, seen): &(&'a PathBuf, &Seen)| {
        seen.is_captions.map_or_else(|| NamedFile::by_extension(path), |is_captions| NamedFile { path, is_captions })
    };
    let whole = |Pairing { media, captions, passed_over }| {
        let is_settled = media.iter().chain(&captions).chain(&passed_over).all(|&at| all[at].1.is_captions.is_some());
        let path = |at: usize| all[at].0;
        let first = path(media.or(captions).filter(|_| is_settled)?);
        Some(SettledFiles {
            first,
            captions: media.and(captions).map(path),
            passed_over: passed_over.into_iter().map(path).collect(),
        })
    };
    pair(&Vec::from_iter(all.iter().map(named)), given, usual).into_iter().filter_map(whole).collect()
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
        let pairs = settled(seen, common.language.as_ref(), &self.settings.defaults.language);
        let mut has_taken = false;
        let key = |SettledFiles { first, captions, .. }: &SettledFiles<'_>| {
            format!("{}\n{}", seen[*first].key, captions.map_or("", |captions| &seen[captions].key))
        };
        let keys: Vec<String> = pairs.iter().map(key).collect();
        let states = self.open_items(id, &Vec::from_iter(keys.chunks(1))).await?;
        for ((SettledFiles { first, captions, passed_over }, key), state) in pairs.into_iter().zip(keys).zip(states) {
            let Some(state) = state.filter(|&state| is_due(state)) else { continue };
            let taken = Taken { source: id.clone(), keys: vec![key] };
            let given = |path: &Path| UploadDetails { taken: Some(taken.clone()), ..common.given() }.named(path);
            let mut outcome = self.take_file(first, captions, given(first).without_sidecars(&passed_over)).await;
            if let Some(captions) = captions.filter(|_| is_not_media(&outcome)) {
                outcome = self.take_file(captions, None, given(captions)).await;
            }
            match outcome {
                Ok(()) => has_taken = true,
                Err(_) if is_not_media(&outcome) => self.store.pass_over(&taken).await?,
                Err(error) => {
                    let name = first.file_name().unwrap_or_default().to_string_lossy();
                    self.postpone(&taken, &name, state, FIRST_RETRY, &error).await?
                }
            }
        }
        Ok(has_taken)
    }

    async fn take_file(&self, first: &Path, captions: Option<&PathBuf>, mut given: UploadDetails) -> Result<()> {
        let mut files = Files { media: Some(self.copy_in(first).await?), captions: None };
        if let Some(path) = captions {
            let read = async {
                self.intake.check_captions_size(tokio::fs::metadata(path).await?.len())?;
                Ok(tokio::fs::read(path).await?)
            };
            files.captions = self.usable_captions(read.await, &mut given);
        }
        Ok(self.intake.take_in(given, files).await.map(drop)?)
    }
}

fn is_not_media(outcome: &Result<()>) -> bool {
    matches!(outcome, Err(SourceError::App(AppError::Audio(AudioError::NotMedia(_)))))
}
