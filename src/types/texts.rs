//! Short texts and lists of them, as people write them.

use serde::{Deserialize, Deserializer};

/// A list, or one text with commas, semicolons or lines, as a variable or a form's field is easiest to write.
pub fn text_list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a text, or a list of texts")]
    enum ListOrText {
        List(Vec<String>),
        Text(Option<String>),
    }
    Ok(match ListOrText::deserialize(deserializer)? {
        ListOrText::List(texts) => {
            texts.iter().map(|text| text.trim().to_owned()).filter(|text| !text.is_empty()).collect()
        }
        ListOrText::Text(text) => split_list(&text.unwrap_or_default()),
    })
}

pub fn split_list(text: &str) -> Vec<String> {
    text.split([',', ';', '\n']).map(str::trim).filter(|item| !item.is_empty()).map(String::from).collect()
}

/// The text without control characters. `None` if that leaves it blank.
pub fn one_line(text: &str) -> Option<String> {
    let text = text.replace(|c: char| c.is_control() || c == '\u{feff}', " ");
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}
