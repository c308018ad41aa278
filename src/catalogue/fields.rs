//! Reads the value of one of a broadcast's fields, whether it comes from a form, a `PATCH` or a catalogue.

use serde_json::{Map, Value};

use crate::store::BroadcastChanges;
use crate::types::one_line;

const LONGEST_LINE: usize = 2000;
const LONGEST_TEXT: usize = 20_000;
const LONGEST_NAME: usize = 200;
const MOST_ITEMS: usize = 200;

type Result<T> = std::result::Result<T, String>;

fn text(value: &Value, longest: usize) -> Result<String> {
    let text = match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string(),
        _ => return Err("it must be a text".into()),
    };
    if text.chars().count() > longest { Err(format!("it may have at most {longest} characters")) } else { Ok(text) }
}

fn line(value: &Value) -> Result<Option<String>> {
    Ok(one_line(&text(value, LONGEST_LINE)?))
}

fn paragraphs(value: &Value) -> Result<Option<String>> {
    let text = text(value, LONGEST_TEXT)?;
    let lines = Vec::from_iter(text.lines().map(|line| one_line(line).unwrap_or_default()));
    Ok(Some(lines.join("\n").trim().to_owned()).filter(|text| !text.is_empty()))
}

/// A list, or one text. Commas part its tags only where nothing stronger does, as in "Smith, John; floods".
fn tags(value: &Value) -> Result<Vec<String>> {
    let items = match value {
        Value::Array(items) => items.clone(),
        _ => match text(value, LONGEST_TEXT)? {
            list if let Ok(items) = serde_json::from_str(&list) => items,
            list if list.contains([';', '|', '\n']) => list.split([';', '|', '\n']).map(Value::from).collect(),
            list => list.split(',').map(Value::from).collect(),
        },
    };
    let tags: Vec<String> = items
        .iter()
        .filter_map(|item| text(item, LONGEST_NAME).map(|tag| one_line(&tag)).transpose())
        .collect::<Result<_>>()?;
    if tags.len() > MOST_ITEMS { Err(format!("there may be at most {MOST_ITEMS}")) } else { Ok(tags) }
}

/// Sets one free field. Null removes it.
pub fn set_free(changes: &mut BroadcastChanges, name: &str, value: Value) -> Result<()> {
    let name = one_line(name).filter(|name| name.chars().count() <= LONGEST_NAME);
    let name = name.ok_or(format!("a field's name must have from 1 to {LONGEST_NAME} characters"))?;
    text(&value.as_str().map_or_else(|| value.to_string(), String::from).into(), LONGEST_TEXT)?;
    changes.metadata.insert(name, value);
    if changes.metadata.len() > MOST_ITEMS {
        Err(format!("there may be at most {MOST_ITEMS} free fields"))
    } else {
        Ok(())
    }
}

/// Null and a blank text clear a field. `name` is the API's.
pub fn set(changes: &mut BroadcastChanges, name: &str, value: Value) -> Result<()> {
    match name {
        "title" if value.is_null() => {}
        "title" => changes.title = Some(line(&value)?.ok_or("it must not be blank")?),
        "channel" => changes.channel = Some(line(&value)?),
        "programme" => changes.programme = Some(line(&value)?),
        "identifier" => changes.identifier = Some(line(&value)?),
        "description" => changes.description = Some(paragraphs(&value)?),
        "rights" => changes.rights = Some(paragraphs(&value)?),
        "aired_at" => {
            changes.aired_at =
                Some(line(&value)?.map(|date| date.parse()).transpose().map_err(|error| format!("{error}"))?)
        }
        "language" => {
            changes.language = line(&value)?.map(|tag| tag.parse()).transpose().map_err(|error| format!("{error}"))?
        }
        "tags" => changes.tags = Some(tags(&value)?),
        "add_tags" => changes.added_tags = tags(&value)?,
        "metadata" if value.is_null() => changes.clears_metadata = true,
        "metadata" => {
            let given = value.as_str().map_or_else(|| serde_json::from_value(value.clone()), serde_json::from_str);
            let given: Map<String, Value> = given.map_err(|_| "it must be a JSON object of free fields")?;
            given.into_iter().try_for_each(|(name, value)| set_free(changes, &name, value))?;
        }
        _ => {
            let known = "title, channel, programme, aired_at, language, identifier, description, rights, tags, add_tags and metadata";
            return Err(format!("unknown field; there are {known}"));
        }
    }
    Ok(())
}
