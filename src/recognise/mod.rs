//! From speech segments to timed words.

pub mod hmm;
pub mod pieces;

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum RecogniserName {
    Hmm,
}

impl FromStr for RecogniserName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.trim().to_lowercase().as_str() {
            "hmm" => Ok(Self::Hmm),
            _ => Err(format!("there is no recogniser {name:?}; use \"hmm\"")),
        }
    }
}
