//! SubStation Alpha, in its versions SSA and ASS.

use std::sync::LazyLock;

use regex::Regex;

use super::clock::{self, TimeBase};
use super::parsed::{Parsed, ParsedCue};

const USUAL_FORMAT: &str = "layer,start,end,style,name,marginl,marginr,marginv,effect,text";

/// Braces hold styles and comments. What follows `\p1` draws a shape.
static UNSPOKEN: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{[^{}]*\\p[1-9][^{}]*\}[^{]*|\{[^{}]*\}").expect("the pattern is valid"));

pub fn is_ass(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with(';'));
    first.is_some_and(|line| ["[script info]", "[events]"].contains(&line.to_lowercase().as_str()))
}

pub fn parse(text: &str) -> Parsed {
    let mut parsed = Parsed::default();
    let mut format = USUAL_FORMAT.to_owned();
    for (number, line) in (1..).zip(text.lines()) {
        let Some((key, value)) = line.split_once(':') else { continue };
        match key.trim().to_lowercase().as_str() {
            "format" if value.to_lowercase().contains("start") => format = value.to_lowercase(),
            "dialogue" => match dialogue(&format, value) {
                Ok(cue) => parsed.cues.push(cue),
                Err(cause) => parsed.faults.push((number, cause)),
            },
            _ => {}
        }
    }
    parsed
}

fn dialogue(format: &str, values: &str) -> Result<ParsedCue, String> {
    // The text comes last, and may have commas.
    let fields = Vec::from_iter(format.split(',').map(str::trim).zip(values.splitn(format.split(',').count(), ',')));
    let field = |name| {
        fields.iter().find(|(own, _)| *own == name).map(|(_, value)| *value).ok_or(format!("the line has no {name}"))
    };
    let span = clock::span(TimeBase::default().read(field("start")?)?, TimeBase::default().read(field("end")?)?)?;
    let text = UNSPOKEN.replace_all(field("text")?, "").replace("\\N", "\n").replace("\\n", " ").replace("\\h", " ");
    Ok(ParsedCue::of_text(span, &text, field("name").or(field("actor")).ok()))
}
