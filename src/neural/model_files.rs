//! The forms in which a model's files come: whole or sharded weights, and one or several files for the tokenizer.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::read_json;

const SHARD_INDEX: &str = "model.safetensors.index.json";
/// The files of a byte-pair tokenizer as fine-tuning scripts save them.
pub const SLOW_TOKENIZER: [&str; 3] = ["vocab.json", "merges.txt", "added_tokens.json"];

/// What a model may have in a file's place. The list is empty for a file that it can do without.
pub fn substitutes(file: &str) -> Option<&'static [&'static str]> {
    match file {
        "model.safetensors" => Some(&[SHARD_INDEX]),
        "tokenizer.json" => Some(&SLOW_TOKENIZER),
        "generation_config.json" => Some(&[]),
        _ => None,
    }
}

/// The files that a folder's index of shards names, if it has one. They must be in the folder itself.
pub fn shards(folder: &Path) -> BTreeSet<String> {
    #[derive(Deserialize)]
    struct ShardIndex {
        weight_map: BTreeMap<String, String>,
    }
    let index = read_json::<ShardIndex>(&folder.join(SHARD_INDEX)).into_iter();
    index
        .flat_map(|index| index.weight_map.into_values())
        .filter(|name| !name.contains('/') && !name.starts_with('.'))
        .collect()
}

/// The paths that hold these files in a folder, or that would.
pub fn stored_as(folder: &Path, files: &[&str]) -> Vec<PathBuf> {
    let paths = |file: &&str| match substitutes(file).filter(|_| !folder.join(file).is_file()) {
        Some([SHARD_INDEX]) if folder.join(SHARD_INDEX).is_file() => {
            shards(folder).iter().map(|shard| folder.join(shard)).collect()
        }
        Some(others) if others.iter().all(|other| folder.join(other).is_file()) => {
            others.iter().map(|other| folder.join(other)).collect()
        }
        _ => vec![folder.join(file)],
    };
    files.iter().flat_map(paths).collect()
}
