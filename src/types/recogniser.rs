//! The speech recognisers and presets that users ask for by name.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum RecogniserName {
    Hmm,
    Whisper,
    Combined,
}

impl RecogniserName {
    pub const ALL: [Self; 3] = [Self::Hmm, Self::Whisper, Self::Combined];
}

impl fmt::Display for RecogniserName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for RecogniserName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.trim().to_lowercase().as_str() {
            "hmm" => Ok(Self::Hmm),
            "whisper" => Ok(Self::Whisper),
            "combined" => Ok(Self::Combined),
            _ => Err(format!("there is no recogniser {name:?}; use \"hmm\", \"whisper\" or \"combined\"")),
        }
    }
}

/// A trade between speed and errors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum Preset {
    Fast,
    Balanced,
    Best,
}

impl Preset {
    pub const ALL: [Self; 3] = [Self::Fast, Self::Balanced, Self::Best];
}

impl FromStr for Preset {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.trim().to_lowercase().as_str() {
            "fast" => Ok(Self::Fast),
            "balanced" => Ok(Self::Balanced),
            "best" => Ok(Self::Best),
            _ => Err(format!("there is no preset {name:?}; use \"fast\", \"balanced\" or \"best\"")),
        }
    }
}
