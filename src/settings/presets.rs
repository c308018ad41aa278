//! The settings of the presets. `config/default.toml` explains each.

use serde::{Deserialize, Serialize};

use crate::types::RecogniserName;

/// The preset `balanced` is the other settings as they stand.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Presets {
    pub fast: PresetOptions,
    pub best: PresetOptions,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PresetOptions {
    pub(super) recogniser: RecogniserName,
    pub(super) model: Option<String>,
    pub beams: usize,
}
