//! Reads PBCore description documents, alone or in a collection, as the rows of a catalogue.

use serde_json::{Map, Value, json};

use super::reading::RawRow;
use crate::xml::{self, Element};

const DOCUMENT: &str = "pbcoredescriptiondocument";

/// A document may write PBCore's namespace with any prefix.
fn name_of(element: &Element) -> &str {
    element.name.rsplit(':').next().unwrap_or_default()
}

pub fn rows(text: &str) -> Result<Vec<RawRow>, String> {
    let root = xml::parse(text).map_err(|cause| format!("it is not PBCore: {cause}"))?;
    let documents = Vec::from_iter([&root].into_iter().chain(&root.children).filter(|one| name_of(one) == DOCUMENT));
    if documents.is_empty() {
        return Err("this XML has no pbcoreDescriptionDocument".into());
    }
    Ok((1..).zip(documents).map(|(number, document)| RawRow { number, cells: cells(document), fault: None }).collect())
}

fn cells(document: &Element) -> Vec<(String, Value)> {
    let mut own = Map::new();
    let mut free = Map::new();
    let mut tags = Vec::new();
    let mut elements = Vec::from_iter(&document.children);
    // The date of airing goes before that of making, and an episode's title before any other.
    let kind_of = |element: &Element| {
        ["titletype", "datetype", "annotationtype"].iter().find_map(|name| element.attribute(name)).map(String::from)
    };
    elements.sort_by_key(|one| {
        !kind_of(one).is_some_and(|kind| ["broadcast", "episode"].contains(&kind.to_lowercase().as_str()))
    });
    for element in elements {
        let child =
            |end: &str| element.children.iter().find(|one| name_of(one).ends_with(end)).map(|one| one.text.trim());
        let name = name_of(element).trim_start_matches("pbcore");
        let kind = kind_of(element);
        let first_child = element.children.first().map(|one| one.text.trim());
        let text = Some(element.text.trim()).filter(|text| !text.is_empty()).or(first_child).unwrap_or_default();
        let is_series = kind.as_ref().is_some_and(|kind| kind.eq_ignore_ascii_case("series"));
        let field = match name {
            _ if text.is_empty() || element.attribute("source") == Some("aircheck") => continue,
            "subject" => {
                tags.push(text);
                continue;
            }
            "part" => continue,
            "title" if is_series => "programme",
            "assetdate" => "aired_at",
            "publisher" => "channel",
            "rightssummary" => "rights",
            "instantiation" => {
                own.extend(
                    child("language").filter(|tag| !tag.contains(';')).map(|tag| ("language".into(), tag.into())),
                );
                "file_name"
            }
            "identifier" | "title" | "description" => name,
            _ => "",
        };
        if !field.is_empty() && !own.contains_key(field) {
            own.insert(field.into(), text.into());
            continue;
        }
        let label = match kind.or(child("role").map(String::from)) {
            Some(kind) if name == "annotation" => kind,
            Some(kind) => format!("{name} ({kind})"),
            None => name.into(),
        };
        let before = free.get(&label).and_then(Value::as_str).map(|before| format!("{before}; ")).unwrap_or_default();
        free.insert(label, (before + text).into());
    }
    own.extend((!tags.is_empty()).then(|| ("tags".into(), json!(tags))));
    own.insert("metadata".into(), free.into());
    own.into_iter().collect()
}
