//! Reads a `set.json`: recordings, each with what is known of it.

use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::language::text_file;
use crate::types::Language;

#[derive(Deserialize)]
pub struct Set<T> {
    pub language: Option<Language>,
    pub recordings: Vec<Recording<T>>,
}

#[derive(Deserialize)]
pub struct Recording<T> {
    /// It is given relative to the set.
    pub file: PathBuf,
    #[serde(flatten)]
    pub labels: T,
}

/// From the file, or from the folder that it is in.
pub fn read<T: DeserializeOwned>(path: &Path) -> anyhow::Result<Set<T>> {
    let path = if path.is_dir() { path.join("set.json") } else { path.into() };
    let mut set: Set<T> = serde_json::from_str(&text_file::read(&path)?).with_context(|| path.display().to_string())?;
    set.recordings.iter_mut().for_each(|recording| recording.file = path.with_file_name(&recording.file));
    Ok(set)
}
