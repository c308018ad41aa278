//! Language tags.

use std::fmt;
use std::str::FromStr;

use rust_iso639::{ALL_1, LanguageCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The names that people type and ISO 639's English list lacks, each with its tag.
const OTHER_NAMES: [(&str, &str); 2] = [("deutsch", "de"), ("romanian", "ro")];

/// The primary part of a language tag in lower case, such as `en`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(try_from = "String")]
#[sqlx(transparent)]
pub struct Language(String);

#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a language; use a tag such as \"en\" or \"de-AT\"")]
pub struct UnknownLanguage(String);

impl Language {
    /// The code in ISO 639-2, if there is one.
    pub fn three_letters(&self) -> Option<&str> {
        let own = self.as_str();
        rust_iso639::from_code_1(own).map(|known| known.code_2t).or(Some(own)).filter(|code| code.len() == 3)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Reads the code or the English name of a language that has two letters in ISO 639-1, with any region after it.
    pub fn known(text: &str) -> Option<Self> {
        let primary = primary_tag(text);
        let has_name =
            |one: &&LanguageCode| one.name.split([',', '(']).any(|name| name.trim().to_lowercase() == primary);
        // The crate's own lookups by three letters miss some languages, such as German's "deu".
        let has_code = |one: &&LanguageCode| [one.code, one.code_2t, one.code_2b].contains(&primary.as_str());
        let by_code = ALL_1.iter().find(has_code).filter(|_| !primary.is_empty());
        let other = OTHER_NAMES.iter().find(|(name, _)| *name == primary).map(|(_, tag)| *tag);
        let tag = by_code.map(|one| one.code).or(other).or_else(|| Some(ALL_1.iter().find(has_name)?.code))?;
        (!tag.is_empty()).then(|| Self(tag.into()))
    }
}

fn primary_tag(text: &str) -> String {
    text.trim().split(['-', '_']).next().unwrap_or_default().to_lowercase()
}

impl FromStr for Language {
    type Err = UnknownLanguage;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Some(known) = Self::known(text) {
            return Ok(known);
        }
        let primary = primary_tag(text);
        let well_formed = (2..=3).contains(&primary.len()) && primary.bytes().all(|b| b.is_ascii_lowercase());
        // Encoders write "und" and "xxx" when nobody told them the language.
        if well_formed && !["und", "xxx"].contains(&primary.as_str()) {
            Ok(Self(primary))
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

/// Whether this, in a language's place, asks for the language to be detected.
pub fn is_automatic(tag: &str) -> bool {
    ["auto", "detect"].iter().any(|word| word.eq_ignore_ascii_case(tag.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_language_agree() {
        for text in ["en", "EN", " en-GB ", "en_US", "eng", "English"] {
            assert_eq!(text.parse::<Language>().unwrap().as_str(), "en", "{text}");
        }
        let codes =
            "cy:cy pol:pl ger:de deu:de rum:ro ron:ro ro:ro Romanian:ro chi:zh wel:cy Greek:el Dutch:nl haw:haw";
        for (text, tag) in codes.split(' ').filter_map(|pair| pair.split_once(':')) {
            assert_eq!(text.parse::<Language>().unwrap().as_str(), tag);
        }
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", "e", "und", "klingon", "e1", "ü"] {
            assert!(text.parse::<Language>().is_err(), "{text}");
        }
    }
}
