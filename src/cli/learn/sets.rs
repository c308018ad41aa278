//! Reads a `set.json`, which lists recordings with their labels.

use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::text_file;
use crate::types::Language;

pub const FILE_NAME: &str = "set.json";

#[derive(Deserialize)]
pub struct Set<T> {
    #[serde(skip)]
    path: PathBuf,
    /// The language is checked only by the commands that need it.
    language: Option<serde_json::Value>,
    pub recordings: Vec<LabelledRecording<T>>,
}

impl<T> Set<T> {
    pub fn language_or(&self, default: &Language) -> anyhow::Result<Language> {
        let given = self.language.as_ref().map(Language::deserialize).transpose();
        let given = given.with_context(|| format!("the \"language\" of {}", self.path.display()))?;
        Ok(given.unwrap_or_else(|| default.clone()))
    }
}

#[derive(Deserialize)]
pub struct LabelledRecording<T> {
    /// The path is given relative to the set.
    pub file: PathBuf,
    #[serde(flatten)]
    pub labels: T,
}

pub fn file_of(path: &Path) -> PathBuf {
    if path.is_dir() { path.join(FILE_NAME) } else { path.into() }
}

/// Reads the set from its file, or from the folder that holds it.
pub fn read<T: DeserializeOwned>(path: &Path) -> anyhow::Result<Set<T>> {
    let path = file_of(path);
    let mut set: Set<T> = serde_json::from_str(&text_file::read(&path)?).with_context(|| path.display().to_string())?;
    set.recordings.iter_mut().for_each(|recording| recording.file = path.with_file_name(&recording.file));
    Ok(Set { path, ..set })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_language_is_checked_when_it_is_asked_for() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("set.json");
        let language_of = |field: &str| {
            std::fs::write(&file, format!(r#"{{{field} "recordings": []}}"#)).unwrap();
            let language = read::<()>(folder.path()).unwrap().language_or(&"en".parse().unwrap());
            language.map_or_else(|error| error.to_string(), |language| language.to_string())
        };
        let found = ["", r#""language": "DE","#, r#""language": ["en", "de"],"#].map(language_of);
        assert_eq!(found, ["en", "de", &format!("the \"language\" of {}", file.display())]);
    }
}
