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
    Remote,
}

/// The models that a recogniser is made of. Its languages, batches and place of work all follow from them.
#[derive(Clone, Copy)]
pub struct RecogniserDescriptor {
    /// The model that writes the words, and so decides which languages are known.
    pub main: MainModel,
    /// Whether the HMM takes part, with the pretrained network or a trained model.
    pub uses_hmm: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum MainModel {
    Hmm,
    Whisper,
    /// Whichever model the server of `remote.url` has.
    OnServer,
}

impl RecogniserName {
    pub const ALL: [Self; 4] = [Self::Hmm, Self::Whisper, Self::Combined, Self::Remote];

    pub fn descriptor(self) -> RecogniserDescriptor {
        let (main, uses_hmm) = match self {
            Self::Hmm => (MainModel::Hmm, true),
            Self::Whisper => (MainModel::Whisper, false),
            Self::Combined => (MainModel::Whisper, true),
            Self::Remote => (MainModel::OnServer, false),
        };
        RecogniserDescriptor { main, uses_hmm }
    }

    pub fn is_local(self) -> bool {
        self.descriptor().main != MainModel::OnServer
    }
}

impl fmt::Display for RecogniserName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for RecogniserName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|known| known.to_string().eq_ignore_ascii_case(name.trim()));
        let known = || Self::ALL.map(|known| format!("\"{known}\"")).join(", ");
        found.ok_or_else(|| format!("there is no recogniser {name:?}; use one of {}", known()))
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
