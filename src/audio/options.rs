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
}

impl MediaOptions {
    pub fn check_length(&self, length: Seconds) -> Result<(), AudioError> {
        if length.0 > self.max_hours * 3600.0 { Err(AudioError::TooLong(self.max_hours)) } else { Ok(()) }
    }
}
