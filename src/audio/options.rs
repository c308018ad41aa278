//! The settings of decoding. `config/default.toml` explains each setting.

use serde::Deserialize;

use super::AudioError;
use crate::types::Seconds;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MediaOptions {
    pub max_hours: f64,
    pub ffmpeg: String,
    pub ffmpeg_seconds: u64,
    /// The audio track of one recording, from 1. Without it, the decoder takes the file's default.
    #[serde(skip)]
    pub track: Option<usize>,
    /// Whether one recording is to keep times that were found without its edit list.
    #[serde(skip)]
    pub ignores_edit_list: bool,
}

impl MediaOptions {
    pub fn check_length(&self, length: Seconds) -> Result<(), AudioError> {
        if length.0 > self.max_hours * 3600.0 { Err(AudioError::TooLong(self.max_hours)) } else { Ok(()) }
    }
}
