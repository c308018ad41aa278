//! Language tags.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Other spellings that people and media tags use, after the tag they stand for.
const ALIASES: &[&[&str]] = &[
    &["ar", "ara", "arabic"],
    &["da", "dan", "danish"],
    &["de", "deu", "ger", "german", "deutsch"],
    &["el", "ell", "gre", "greek"],
    &["en", "eng", "english"],
    &["es", "spa", "spanish"],
    &["fi", "fin", "finnish"],
    &["fr", "fra", "fre", "french"],
    &["hu", "hun", "hungarian"],
    &["it", "ita", "italian"],
    &["nl", "nld", "dut", "dutch"],
    &["no", "nor", "norwegian"],
    &["pt", "por", "portuguese"],
    &["ro", "ron", "rum", "romanian"],
    &["ru", "rus", "russian"],
    &["sv", "swe", "swedish"],
    &["ta", "tam", "tamil"],
    &["tr", "tur", "turkish"],
];

/// The primary part of a language tag in lower case, such as `en`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(try_from = "String")]
#[sqlx(transparent)]
pub struct Language(String);

#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a language; use a tag such as \"en\" or \"de-AT\"")]
pub struct UnknownLanguage(String);

impl Language {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Language {
    type Err = UnknownLanguage;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let lower = text.trim().to_lowercase();
        let primary = lower.split(['-', '_']).next().unwrap_or_default();
        if let Some(names) = ALIASES.iter().find(|names| names.contains(&primary)) {
            return Ok(Self(names[0].to_owned()));
        }
        let well_formed = (2..=3).contains(&primary.len()) && primary.bytes().all(|b| b.is_ascii_lowercase());
        // Encoders write "und" and "xxx" when nobody told them the language.
        if well_formed && !["und", "xxx"].contains(&primary) {
            Ok(Self(primary.to_owned()))
        } else {
            Err(UnknownLanguage(text.to_owned()))
        }
    }
}

impl TryFrom<String> for Language {
    type Error = UnknownLanguage;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_language_agree() {
        for text in ["en", "EN", " en-GB ", "en_US", "eng", "English"] {
            assert_eq!(text.parse::<Language>().unwrap().as_str(), "en", "{text}");
        }
        assert_eq!("cy".parse::<Language>().unwrap().as_str(), "cy");
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", "e", "und", "klingon", "e1", "ü"] {
            assert!(text.parse::<Language>().is_err(), "{text}");
        }
    }
}
